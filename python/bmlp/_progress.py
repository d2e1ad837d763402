"""The line that shows how far a long call has come."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.2


class Progress:
    """Hears the worker's reports on one call, and obeys the option `progress`."""

    def __init__(self, option: bool | Callable[[int, int], object] | None) -> None:
        self._option = option
        self._start = time.monotonic()
        self._due = self._start + _QUIET_SECONDS
        self._width = 0

    def report(self, done: int, total: int) -> None:
        if callable(self._option):
            self._option(done, total)
            return
        now = time.monotonic()
        if now < self._due or not (_is_watched() if self._option is None else self._option):
            return
        self._due = now + _REDRAW_SECONDS
        share = f", {done / total:.0%} of this step" if total else ""
        self._draw(f"bmlp: {now - self._start:.0f} s{share}")

    def close(self) -> None:
        if self._width:
            self._draw("", end="\r")

    def _draw(self, line: str, end: str = "") -> None:
        print("\r" + line.ljust(self._width), end=end, file=sys.stderr, flush=True)
        self._width = max(self._width, len(line))


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
