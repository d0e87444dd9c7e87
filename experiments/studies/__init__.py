"""The Python function behind each command that studies one case."""
