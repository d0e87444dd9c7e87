"""Wind farms in real time. Their power errors are the shortfall that the others answer."""

import numpy as np

from gridgame.market.assets.real_time import ROUNDING, Fleet
from gridgame.market.base.series import Array, by_period


class WindFleet(Fleet):
    def inertia_mws(self, error_s: Array) -> Array:
        forecast_s = [
            by_period(farm.inertia_forecast_s, self.system.periods) for farm in self.assets
        ]
        real_s = np.maximum(np.transpose(forecast_s)[:, :, None] - error_s, 0.0)
        # A farm that sold any inertia has its controls on, and gives all that its rotors hold.
        rating_mw = (self.plan("inertia_s") > ROUNDING) * self.column("rating_mw")
        return np.einsum("ft,tfs->ts", rating_mw, real_s)
