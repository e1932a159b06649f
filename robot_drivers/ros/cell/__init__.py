"""The cell node, which runs one trajectory on several arms and joins their joint states."""
