"""The part of a report on how training went."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.ticker import MaxNLocator

from seisdl.reporting.figures import panels, plain
from seisdl.reporting.page import Section, Table

MOST_PANELS = 9
MOST_NAMED_FITS = 4
FINAL = "final"

Curves = Mapping[str, Mapping[int, float]]  # by name, then by epoch


def curves_sections(curves_by_fit: Mapping[str, Curves]) -> list[Section]:
    """Draw a panel for each logged value, with a line for each fit.

    A baseline logs only validation values, so it gets no section.
    """
    names = sorted({name for curves in curves_by_fit.values() for name in curves})[:MOST_PANELS]
    if all(name.startswith("val") for name in names):
        return []
    columns = min(3, len(names))
    figure, all_axes = panels(math.ceil(len(names) / columns), columns, 3)
    are_many = len(curves_by_fit) > MOST_NAMED_FITS
    lines = {}
    for axes, name in zip(all_axes, names, strict=False):
        for number, (fit, curves) in enumerate(curves_by_fit.items()):
            if name in curves:
                colour = "black" if fit == FINAL else "0.7" if are_many else f"C{number}"
                label = "blind folds" if are_many and fit != FINAL else fit.replace("_", " ")
                epochs = [epoch + 1 for epoch in curves[name]]
                (lines[label],) = axes.plot(epochs, list(curves[name].values()), marker=".", color=colour)
        axes.set(title=plain(name), xlabel="epoch")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for unused in all_axes[len(names) :]:
        unused.remove()
    if len(curves_by_fit) > 1:
        figure.legend(list(lines.values()), list(lines), loc="outside right upper")
    return [Section("Training", figures=[figure])]


def values_section(metrics: Mapping[str, object]) -> Section:
    rows: Sequence[Sequence[str | float | None]] = [
        [name, value if value is None or isinstance(value, int | float) else str(value)]
        for name, value in metrics.items()
    ]
    return Section("Results", "The last value of each.", [Table(["Name", "value"], rows)])
