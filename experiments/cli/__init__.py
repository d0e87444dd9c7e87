"""The `gridgame` command. Each command's file imports heavy libraries only once it runs."""

from gridgame.experiments.cli.app import main

__all__ = ["main"]
