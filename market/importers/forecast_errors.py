"""Estimate forecast errors from a history of forecasts and outcomes."""

from dataclasses import dataclass

import numpy as np

from gridgame.market.base.series import Array

# The share of the history, nearest in forecast, that stands for one forecast.
_NEIGHBOURHOOD = 0.1


@dataclass(frozen=True)
class ErrorEstimate:
    """Shortfalls, with a row for each period and a column for each farm, and their correlation."""

    mean_mw: Array
    std_mw: Array
    correlation: Array


def estimate_errors(history_mw: Array, outcome_mw: Array, forecast_mw: Array) -> ErrorEstimate:
    """Estimate the errors of `forecast_mw` from past forecasts of a similar size.

    Neither figure may exceed the forecast. In calm hours the real error is a rare surplus, which a
    normal error of the same spread would turn into a shortfall of wind that was never scheduled.
    """
    shortfall = history_mw - outcome_mw
    mean, std = np.zeros(forecast_mw.shape), np.zeros(forecast_mw.shape)
    for (period, farm), mw in np.ndenumerate(forecast_mw):
        distance = np.abs(history_mw[:, farm] - mw)
        similar = shortfall[distance <= np.quantile(distance, _NEIGHBOURHOOD), farm]
        mean[period, farm] = np.clip(similar.mean(), -mw, mw)
        std[period, farm] = min(similar.std(), mw)
    centred = shortfall - shortfall.mean(axis=0)
    spread = np.linalg.norm(centred, axis=0)
    # A farm whose error never varies is independent of the others.
    unit = centred / np.where(spread > 1e-9, spread, np.inf)
    correlation = np.clip(unit.T @ unit, -1, 1)
    np.fill_diagonal(correlation, 1)
    return ErrorEstimate(mean, std, correlation)
