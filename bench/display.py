"""Numbers and tables as people read them."""

import math
from collections.abc import Iterable, Sequence

from bench.judge import Figure
from bench.model import Metric
from bench.process import FAILED, OUT_OF_MEMORY
from bench.results import Measurement


def number(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, never with an exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    places = digits - 1 - math.floor(math.log10(float(f"{value:.{digits}g}")))
    return f"{round(value, places):,.{max(places, 0)}f}"


def quantity(value: float, unit: str, digits: int = 3) -> str:
    scales = {
        "s": [(1, " s"), (1e-3, " ms"), (1e-6, " µs"), (1e-9, " ns")],
        "B": [(1e9, " GB"), (1e6, " MB")],
    }.get(unit, [(1, unit)])
    scale, suffix = next((pair for pair in scales if value >= pair[0]), scales[-1])
    return number(value / scale, digits) + suffix


def figure(found: Figure) -> str:
    if found.value is None:
        return found.note
    return ("≥ " if found.lower_bound else "") + quantity(found.value, found.target.unit)


def measurement(found: Measurement, metric: Metric) -> str:
    if not found.runs or found.status == FAILED:
        return found.status
    value = found.median(metric)
    text = quantity(value, "B" if metric is Metric.MEMORY else "s")
    if metric is Metric.MEMORY and value <= max(run.floor for run in found.runs):
        return f"≤ {text}" if found.finished else found.status
    if found.finished:
        return text
    if value == 0:
        return f"{found.status} while loading" if found.status == OUT_OF_MEMORY else "not loaded"
    return f"≥ {text}" + (" (memory)" if found.status == OUT_OF_MEMORY else "")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: bool = False) -> str:
    rule = ["---"] + ["--:" if numeric else "---"] * (len(header) - 1)
    return "\n".join("| " + " | ".join(row) + " |" for row in [header, rule, *rows])
