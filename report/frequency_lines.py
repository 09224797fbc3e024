"""Return levels as a plot."""

from pathlib import Path

import pandas as pd

from .style import COLOURS, as_text

_LABELS = {
    "water_level": "Water level [m]",
    "hs": "Significant wave height [m]",
    "tm10": "Spectral wave period Tm-1,0 [s]",
    "tp": "Peak wave period [s]",
    "hbn": "Required crest level [m]",
}


def plot_frequency_lines(lines: pd.DataFrame, asked: pd.DataFrame, path: Path) -> None:
    """A line for each location of `lines`, with a dot on each level that was asked for."""
    from matplotlib.figure import Figure  # Takes half a second.
    from matplotlib.ticker import FuncFormatter

    figure = Figure(figsize=(8, 5), layout="constrained")
    axes, locations = figure.subplots(), lines.groupby("location", sort=False)
    few = locations.ngroups <= len(COLOURS)
    for number, (name, own) in enumerate(locations):
        style = {"color": COLOURS[number if few else 0], "alpha": 1.0 if few else 0.4}
        label = as_text(name)
        axes.plot(own["return_period"], own["value"], label=label if few else None, **style)
        dots = asked[asked["location"] == name]
        axes.plot(dots["return_period"], dots["value"], "o", markersize=4, **style)
    for column, marker, label in (
        (asked["outside_table"] != "", "s", "design point outside its table"),
        (~asked["converged"], "x", "not converged"),
    ):
        if column.to_numpy().any():
            marks = {"color": "black", "fillstyle": "none", "markersize": 9, "label": label}
            axes.plot(asked["return_period"][column], asked["value"][column], marker, **marks)
    axes.set(
        xscale="log", xlabel="Return period [years]", ylabel=_LABELS[lines["quantity"].iloc[0]]
    )
    axes.set_title("Frequency line" if locations.ngroups == 1 else f"{locations.ngroups} locations")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda years, _: f"{years:,.10g}"))
    axes.grid(color="0.9", which="both")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False)
    figure.savefig(path, dpi=150)
