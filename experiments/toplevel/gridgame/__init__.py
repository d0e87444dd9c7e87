"""An agent-based simulator of an electricity market for energy, reserve and inertia.

Every public name is here, and loads on first use.

Example:
    >>> import gridgame
    >>> unit = gridgame.Generator(name="A", bus="1", p_max_mw=100, linear_cost=20)
    >>> case = gridgame.Case(name="one", generators=[unit], loads=[gridgame.Load(bus="1", mw=[50])])
    >>> round(gridgame.clear(case).total_cost)
    1000
"""

from gridgame._exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(__name__, __file__)
