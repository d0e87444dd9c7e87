"""Copy a bundled example."""
