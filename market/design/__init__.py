"""The market's design: its rules, its frequency limits and the public facts of a round."""
