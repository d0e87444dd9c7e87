"""Matrices and algorithms. Nothing here knows of electricity."""
