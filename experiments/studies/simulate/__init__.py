"""Repeated bidding games, from an experiment file to its tables."""
