"""The Standard Interface: bytes, status codes, units and results. No I/O, no clock."""
