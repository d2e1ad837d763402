"""Draws times: a row for each case, with marks for bmlp and for the best peer of each kind."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from bench import display
from bench.findings import Comparison
from bench.report import Panel
from bench.sides import Kind

# Okabe and Ito's colours, which stay apart under colour blindness.
OURS = ("#D55E00", "o")
STYLES = {Kind.ENGINE: ("#000000", "v"), Kind.SPECIAL: ("#0072B2", "s")}


def draw(panels: list[Panel], path: Path) -> None:
    heights = [len({found.case for found in comparisons}) + 0.2 for _, comparisons in panels]
    inches = 1 + 0.55 * len(panels) + 0.22 * sum(heights)
    figure = Figure(figsize=(9, inches), layout="constrained")
    grid = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)
    for axes, (title, comparisons) in zip(grid[:, 0], panels, strict=True):
        _panel(axes, title, comparisons)
    grid[-1, 0].set_xlabel("Further left is faster. Hollow: stopped, so a lower bound.")
    styles = {"bmlp": OURS} | {kind.value: style for kind, style in STYLES.items()}
    keys = [Line2D([], [], color=c, marker=m, ls="", label=name) for name, (c, m) in styles.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)


def _panel(axes: Axes, title: str, comparisons: list[Comparison]) -> None:
    cases = list(dict.fromkeys(found.case for found in comparisons))
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(numticks=12))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: display.quantity(time, "s", 1)))
    axes.xaxis.set_minor_locator(NullLocator())
    for found in comparisons:
        row = cases.index(found.case)
        ours, theirs = found.ours.median(found.metric), found.theirs.median(found.metric)
        colour, marker = STYLES[found.kind]
        fill = colour if found.theirs.finished else "white"
        axes.plot([ours, theirs], [row, row], color="#bbbbbb", zorder=2)
        axes.plot(theirs, row, marker=marker, color=colour, mfc=fill, zorder=3)
        axes.plot(ours, row, marker=OURS[1], color=OURS[0], ms=7, zorder=4)
    axes.set_title(title.replace("`", ""), loc="left", fontweight="bold", fontsize=10)
    axes.set_yticks(range(len(cases)), cases)
    axes.set_ylim(len(cases) - 0.4, -0.6)
    axes.grid(axis="x", color="#e8e8e8")
    axes.tick_params(length=0, labelbottom=True, labelsize=9)
    axes.spines[:].set_visible(False)
