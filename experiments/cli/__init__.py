"""The `gridgame` command. Each command's file imports heavy libraries only once it runs."""

from experiments.cli.app import main

__all__ = ["main"]
