"""Make a case from another format."""
