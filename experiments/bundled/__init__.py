"""The example experiments that are installed with the package. The cases are in `market`."""
