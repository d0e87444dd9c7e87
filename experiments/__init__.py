"""What users run: studies, games, sweeps, plots and the command line."""

from gridgame._exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(__name__, __file__)

if __name__ == "experiments":
    # In the root of a checkout, Python finds this folder before the installed alias.
    from gridgame._aliases import become_alias

    become_alias(__name__)
