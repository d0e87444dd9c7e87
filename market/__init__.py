"""What is traded and how: cases, bids, clearing, prices and settlement."""
