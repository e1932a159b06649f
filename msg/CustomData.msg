# What a vision project adds to a pose: its custom ports in the order of their names, in the project's units.

float64[] values
