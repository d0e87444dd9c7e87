"""List the bundled examples."""
