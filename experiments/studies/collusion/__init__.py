"""`collusion`: long learning runs on the payoff table, and the tests of collusion."""
