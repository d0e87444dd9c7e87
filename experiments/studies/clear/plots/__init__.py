"""The plots of `clear`."""

from gridgame.experiments.results.plots.drawing import Plot
from gridgame.experiments.studies.clear.plots import frequency, money, prices, schedule

PLOTS = (
    Plot("prices", "The price of each product in each period.", prices.draw_prices),
    Plot("commitment", "Which generators are on.", schedule.draw_commitment),
    Plot(
        "dispatch", "Energy by source. Charging and buying are below zero.", schedule.draw_dispatch
    ),
    Plot("buyers", "What each buyer takes, against the most that it could.", schedule.draw_buyers),
    schedule.service_plots,
    Plot("profits", "Each agent's revenue by product, less its true cost.", money.draw_profits),
    Plot("storage", "The expected level of each store.", schedule.draw_storage),
    Plot("price_map", "The energy price by bus and period.", prices.draw_price_map),
    Plot("line_loading", "Flows against their limits.", prices.draw_line_loading),
    Plot(
        "frequency",
        "The frequency after the largest loss, in the period of least inertia.",
        frequency.draw_frequency,
    ),
)
