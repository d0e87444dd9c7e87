"""The frequency after the largest loss, against both limits."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from gridgame.experiments.results.findings import Findings
from gridgame.experiments.results.plots.style import INK, PALETTE, legend_beside, new_figure


def draw_frequency(result: Findings) -> Figure | None:
    facts = result.summary["frequency"]
    if facts is None:
        return None
    path = result.tables["frequency"]
    nominal, deviation = facts["nominal_hz"], facts["max_deviation_hz"]
    rocof_limit, floor = facts["max_rocof_hz_per_s"], nominal - deviation
    figure, (axes,) = new_figure()
    (curve,) = axes.plot(path["time_s"], path["frequency_hz"], color=PALETTE[0], linewidth=3)
    (slope,) = axes.plot([0, deviation / rocof_limit], [nominal, floor], "--", color=INK)
    has_governor = facts["nadir_hz"] is not None
    label = "frequency" if has_governor else "frequency, with no\ngovernor response"
    legend: dict[str, Artist] = {
        f"{label}\n(RoCoF {facts['rocof_hz_per_s']:.3g} Hz/s)": curve,
        f"RoCoF limit, {rocof_limit:g} Hz/s": slope,
        f"deviation limit, {floor:g} Hz": axes.axhline(floor, color=PALETTE[3], linestyle=":"),
    }
    if has_governor:
        lowest = path.loc[path["frequency_hz"].idxmin()]
        (legend[f"nadir, {facts['nadir_hz']:.3f} Hz"],) = axes.plot(
            lowest["time_s"], lowest["frequency_hz"], "o", color=INK
        )
    axes.set(
        title=f"Loss of {facts['loss_mw']:,.1f} MW in period {facts['period']}, "
        f"with {facts['inertia_mws']:,.1f} MW·s of inertia",
        xlabel="time after the loss (s)",
        ylabel="frequency (Hz)",
    )
    legend_beside(axes, legend)
    return figure
