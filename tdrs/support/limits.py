"""How much input is accepted. Each limit is well above real use; docs/files.md lists them for users."""

FILE_BYTES = 1_000_000_000
UNPACKED_WORKBOOK_BYTES = 1_000_000_000
ROWS = 10_000_000
COLUMNS = 1_000
NESTING = 32
HORIZON_DAYS = 1_830
DURATION_S = HORIZON_DAYS * 86_400
OVERHEAD_S = 7 * 86_400
PRIORITY = 1e12
ANTENNAS_PER_RELAY = 100
STATIONS = 1_000
MASK_POINTS = 3_600
RATE_MBPS = (1e-6, 1e9)
CHANNELS = 64  # Of an antenna, and links of a spacecraft.
GENERATED_REQUESTS = 1_000_000
OCCURRENCES = 100_000  # Of one series, in the horizon.
ALL_OCCURRENCES = 1_000_000  # Of all the series and copies of one table.
PRICE = 1e8  # Of a contact, a minute or a day, in any currency.
BUDGET = 1e11
RECORDER_GBIT = (1e-6, 1e12)
WORKERS = 256
BUDGET_S = 7 * 86_400
ITERATIONS = 10**15
FIRST_YEAR, LAST_YEAR = 1957, 2200

FINDINGS_SHOWN = 500  # By check, beside their count.
