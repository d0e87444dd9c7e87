"""One folder for each command: its run, tables, text, plots and command line."""
