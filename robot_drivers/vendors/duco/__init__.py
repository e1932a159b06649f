"""Siasun DUCO cobots."""
