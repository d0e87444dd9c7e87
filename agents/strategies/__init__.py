"""Ways to bid in a repeated game."""
