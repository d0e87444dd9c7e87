"""Set designs and pricing rules side by side."""
