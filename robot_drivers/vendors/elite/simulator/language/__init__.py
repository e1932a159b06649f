"""An interpreter for a subset of EliteScript. It walks the syntax tree, and gives Python no text to run."""
