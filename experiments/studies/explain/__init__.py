"""Say why each price is what it is."""
