"""Mech-Mind vision systems, through their Standard Interface over TCP."""
