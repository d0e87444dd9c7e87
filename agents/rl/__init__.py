"""Environments for reinforcement learning. Only `parallel` and `single` need the `rl` extra."""
