"""The kinds of asset. Each has a folder of its own, and a line in the registry."""
