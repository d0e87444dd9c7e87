"""Cases and prices as files."""
