"""A leader that sells into its followers' convex program, and is paid that program's duals."""
