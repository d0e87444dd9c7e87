"""What users run: studies, games, sweeps, plots and the command line."""
