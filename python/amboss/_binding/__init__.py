"""The C library, and what every call of it shares: its context, its output and its report."""
