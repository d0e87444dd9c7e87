"""An alias of `gridgame.market`. Anyone else's package of this name comes before it."""

from gridgame._aliases import become_alias

become_alias(__name__)
