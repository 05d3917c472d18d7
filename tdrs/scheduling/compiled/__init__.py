"""What the compiled searches share: how numba compiles them, and their random draws."""
