"""DUCO's wire formats. No I/O and no clock."""
