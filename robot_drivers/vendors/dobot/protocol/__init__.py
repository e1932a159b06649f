"""Dobot's wire format: bytes to typed values and back. No sockets and no clock."""
