"""What a call may use: threads, memory, time and a back end."""

from __future__ import annotations

import contextlib
import math
import operator
import re
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Literal, TypedDict

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Options(TypedDict, total=False):
    """The keywords of `configure` and `options`."""

    backend: Literal["auto", "cpu", "cuda", "opencl"] | None
    threads: int | None
    memory_limit: int | str | None
    timeout: float | None
    progress: bool | Callable[[int, int], object] | None


_configured: dict[str, Any] = dict.fromkeys(Options.__annotations__) | {"backend": "auto"}
_scoped: ContextVar[dict[str, Any] | None] = ContextVar("bmlp_options", default=None)


def configure(**settings: Unpack[Options]) -> None:
    """Sets options for the whole process. None restores an option's default.

    Args:
        backend: "auto", "cpu", "cuda" or "opencl".
        threads: The most for one call. The default is one for each core.
        memory_limit: Bytes, or a size such as "2G". The default is 3/4 of the machine's.
        timeout: Seconds, after which a call raises `TimeLimitError`.
        progress: Whether long calls show a line of progress, which by default they do in a
            terminal or a notebook; or a function of (done, total), whose exception cancels them.
    """
    _configured.update(_checked(dict(settings)))


@contextlib.contextmanager
def options(**settings: Unpack[Options]) -> Iterator[None]:
    """Sets the options of `configure` within a `with` block, for this thread or task alone."""
    token = _scoped.set((_scoped.get() or {}) | _checked(dict(settings)))
    try:
        yield
    finally:
        _scoped.reset(token)


def current() -> dict[str, Any]:
    """Returns a copy of the options in force."""
    return _configured | (_scoped.get() or {})


def _checked(settings: dict[str, Any]) -> dict[str, Any]:
    for name, value in settings.items():
        if name not in _CHECKS:
            raise TypeError(f"there is no option {name!r}; there are {', '.join(_CHECKS)}")
        check, expected = _CHECKS[name]
        if value is None:
            settings[name] = "auto" if name == "backend" else None
            continue
        try:
            settings[name] = check(value)
        except (TypeError, ValueError, KeyError, OverflowError):
            raise ValueError(f"{name} is {expected}, not {value!r}") from None
    return settings


def _within(value: Any, low: float, high: float) -> Any:
    if isinstance(value, bool) or not low <= value <= high:
        raise ValueError
    return value


def _size(value: Any) -> int:
    if isinstance(value, str):
        match = re.fullmatch(r"([\d.]+) *(?:([kmgt])(i?))?b?", value.strip().lower())
        if match is None:
            raise ValueError
        number, prefix, binary = match.groups()
        value = float(number) * (1024 if binary else 1000) ** " kmgt".index(prefix or " ")
    return int(_within(value, 1, 2**62))


def _progress(value: Any) -> Any:
    if not isinstance(value, bool) and not callable(value):
        raise TypeError
    return value


_BACKENDS = {name: name for name in ("auto", "cpu", "cuda", "opencl")}
_CENTURY = 100 * 365 * 24 * 3600

_CHECKS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "backend": (_BACKENDS.__getitem__, "'auto', 'cpu', 'cuda' or 'opencl'"),
    "threads": (lambda n: operator.index(_within(n, 1, 2**16)), "a whole number, 1 or more"),
    "memory_limit": (_size, "a number of bytes, or a size such as '500M' or '1.5GiB'"),
    "timeout": (
        lambda seconds: min(float(_within(seconds, 1e-9, math.inf)), _CENTURY),
        "a number of seconds above 0",
    ),
    "progress": (_progress, "True, False or a function of (done, total)"),
}
