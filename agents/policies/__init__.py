"""A firm's actions and observations as arrays, and the strategy that plays a trained policy."""
