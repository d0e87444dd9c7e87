"""Figures, drawn only from a result's summary and tables."""
