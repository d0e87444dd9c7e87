"""An alias of `gridgame.experiments`. Anyone else's package of this name comes before it."""

from gridgame._aliases import become_alias

become_alias(__name__)
