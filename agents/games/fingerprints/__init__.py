"""Tell whether saved results came from the same settings, case and code."""
