"""Price-responsive demand."""
