"""A whole system, and the checks that span its tables."""
