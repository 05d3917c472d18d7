"""Files in and out. Each kind of reading (text, table, time, number) lives in one module that all readers use."""
