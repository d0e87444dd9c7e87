"""Search for bids that pay better than the truth."""
