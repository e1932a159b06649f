"""`robot-drivers demo`, as a client of the nodes."""
