"""Elite's wire formats and script text. No I/O and no clock."""
