"""Wind farms and other variable renewables."""
