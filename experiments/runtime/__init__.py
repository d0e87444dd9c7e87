"""What every command needs while it runs: options, output, progress and workers."""
