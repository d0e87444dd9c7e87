"""The engine of a repeated game: its settings, its draws, and who plays what."""
