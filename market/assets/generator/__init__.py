"""Synchronous machines, which are on or off."""
