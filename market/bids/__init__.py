"""Bids of any kind: their caps, their checks, and changes to them."""
