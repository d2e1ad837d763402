"""Draws evaluation times: a row for each case, a mark for each side."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from bench import sides
from bench.model import Case, Metric
from bench.process import FAILED
from bench.report import Findings
from bench.results import Outcome

SUITES = ("dg", "closure", "generation")
# Okabe and Ito's colours, which stay apart under colour blindness.
STYLES = {
    sides.BMLP: ("#D55E00", "o"),
    sides.GRAPHBLAS: ("#0072B2", "s"),
    sides.SCIPY: ("#009E73", "D"),
    sides.NUMPY: ("#E69F00", "^"),
    sides.SOUFFLE: ("#000000", "v"),
    sides.TABLING: ("#CC79A7", "P"),
    sides.CLINGO: ("#56B4E9", "X"),
}
TICKS = {
    1e-4: "0.1 ms",
    1e-3: "1 ms",
    1e-2: "10 ms",
    0.1: "0.1 s",
    1: "1 s",
    10: "10 s",
    100: "100 s",
}


def draw(findings: Findings, path: Path) -> None:
    panels = [(s.title, findings.measured(s)) for s in findings.suites if s.name in SUITES]
    panels = [panel for panel in panels if panel[1]] or panels[:1]
    heights = [len(rows) + 1 for _, rows in panels]
    figure = Figure(figsize=(9, 1.6 + 0.29 * sum(heights)), layout="constrained")
    grid = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)
    for axes, (title, rows) in zip(grid[:, 0], panels, strict=True):
        _panel(axes, title, rows)
    grid[-1, 0].set_xlabel(
        "Evaluation time; further left is faster. Hollow: stopped, a lower bound."
    )
    keys = [Line2D([], [], color=c, marker=m, ls="", label=name) for name, (c, m) in STYLES.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    figure.savefig(path, dpi=110)


def _panel(axes: Axes, title: str, rows: list[tuple[Case, Outcome]]) -> None:
    axes.set_xscale("log")
    axes.set_xticks(list(TICKS), list(TICKS.values()))
    axes.xaxis.set_minor_locator(NullLocator())
    for row, (_, outcome) in enumerate(rows):
        _marks(axes, row, outcome)
    axes.set_title(title, loc="left", fontweight="bold", fontsize=11)
    axes.set_yticks(range(len(rows)), [case.name for case, _ in rows])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.grid(color="#e8e8e8")
    axes.tick_params(length=0, labelbottom=True)
    axes.spines[:].set_visible(False)


def _marks(axes: Axes, row: int, outcome: Outcome) -> None:
    for place, (name, (colour, marker)) in enumerate(STYLES.items()):
        found = outcome.sides.get(name)
        if not found or not found.runs or found.status == FAILED:
            continue
        if seconds := found.median(Metric.EVALUATION):
            # Peers that were stopped at the same time would hide each other.
            height = row + (0.11 * (place - 3.5) if place else 0)
            fill = colour if found.finished else "none"
            axes.plot(seconds, height, marker=marker, color=colour, mfc=fill, ms=6 if place else 8)
