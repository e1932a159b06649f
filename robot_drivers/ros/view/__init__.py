"""The running cell in a browser. `viewer.Viewer` is the whole of it; the other modules are its parts."""
