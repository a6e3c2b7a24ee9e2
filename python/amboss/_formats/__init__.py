"""The formats that the C library leaves to Python."""
