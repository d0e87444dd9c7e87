"""Many games over a grid of settings and seeds."""
