"""What a command found, and how it is saved and read back."""
