"""Test whether the prices and the schedule form a competitive equilibrium."""
