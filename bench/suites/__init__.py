"""The suites. Every module here is found by itself, and lists its builders.

`SUITES` holds functions of `quick`, which give a suite at a small size or at its published
one. `DEVICE_SUITES`, for `make bench-gpu`, holds functions of `quick`, a back end and its label.
A module imports only the standard library and the harness, since a child's peak memory starts
at its parent's. Packages that its sides need go in `NAME.requirements.txt` beside it.
"""

import importlib
import pkgutil

from bench.model import Suite


def _built(listed_as: str, *arguments: object) -> list[Suite]:
    return [
        build(*arguments)
        for name in sorted(found.name for found in pkgutil.iter_modules(__path__))
        for build in getattr(importlib.import_module(f"{__name__}.{name}"), listed_as, [])
    ]


def standard(quick: bool) -> list[Suite]:
    return _built("SUITES", quick)


def on_device(quick: bool, backend: str, label: str) -> list[Suite]:
    return _built("DEVICE_SUITES", quick, backend, label)
