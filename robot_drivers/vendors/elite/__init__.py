"""Elite Robots CS series."""
