"""The suites. Every module here is found by itself, and lists its builders.

`SUITES` holds functions of `quick`, which give a suite at a small size or at its published
one. `DEVICE_SUITES`, for `make bench-gpu`, holds functions of `quick`, a back end and its label.
A module imports only the standard library and the harness, since a child's peak memory starts
at its parent's. Packages that its sides need go in `NAME.requirements.txt` beside it.
"""

import importlib
import pkgutil
from collections.abc import Callable

from bench.model import Suite


def _builders(listed_as: str) -> list[Callable[..., Suite]]:
    names = sorted(found.name for found in pkgutil.iter_modules(__path__))
    modules = [importlib.import_module(f"{__name__}.{name}") for name in names]
    return [build for module in modules for build in getattr(module, listed_as, [])]


def standard(quick: bool) -> list[Suite]:
    return [build(quick) for build in _builders("SUITES")]


def on_device(quick: bool, backend: str, label: str) -> list[Suite]:
    return [build(quick, backend, label) for build in _builders("DEVICE_SUITES")]
