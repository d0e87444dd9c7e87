"""Rebuild the plots and report of a saved result."""
