"""Gets nodes running: built interfaces, cell files, launch logic and child processes."""
