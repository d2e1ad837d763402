"""The exceptions and warnings, and the import of optional packages."""

from __future__ import annotations

import importlib
import os
import sys
import warnings
from types import FrameType
from typing import Any


class Error(Exception):
    """The base of bmlp's exceptions. `file` and `line` give the place, where there is one."""

    file: str | None = None
    line: int | None = None


class ParseError(Error, ValueError):
    """Rules, a goal or a file of facts are not Prolog text."""


class ProgramError(Error, ValueError):
    """A rule or a goal cannot be evaluated."""


class DataError(Error, ValueError):
    """Facts are malformed, or do not fit the form that was asked for."""


class MissingValueError(DataError):
    """A value is needed of a column that holds None, NaN, a null or an empty cell."""


class MemoryLimitError(Error, MemoryError):
    """The work, or its result, would pass the memory limit."""


class TimeLimitError(Error, TimeoutError):
    """A call took longer than the option `timeout`."""


class BackendError(Error, RuntimeError):
    """The GPU back end that was asked for cannot compute."""


class WorkerError(Error, RuntimeError):
    """The process that computes has failed, or cannot be started."""


class SourceWarning(UserWarning):
    """Something in a file was left out, such as a title, or is not what was asked for."""


class BackendWarning(RuntimeWarning):
    """A GPU failed, and the CPU took over."""


_EXCEPTIONS: dict[str, type[Error]] = {
    "syntax": ParseError,
    "program": ProgramError,
    "data": DataError,
    "missing": MissingValueError,
    "memory": MemoryLimitError,
    "time": TimeLimitError,
    "backend": BackendError,
    "worker": WorkerError,
}
_WARNINGS = {"source": SourceWarning, "backend": BackendWarning}


def exception_for(failure: dict[str, Any]) -> Exception:
    """Returns the exception for an error of the worker."""
    kind, message = failure["kind"], failure["message"]
    if kind == "os":
        return OSError(failure.get("errno"), message, failure.get("file"))
    if kind == "value":
        return ValueError(message)
    if kind == "memory":
        message += "; bmlp.configure(memory_limit=...) sets the limit"
    error = _EXCEPTIONS[kind](message)
    error.file, error.line = failure.get("file"), failure.get("line")
    return error


def warn(kind: str, message: str) -> None:
    """Warns at the line of the user's code that called the package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, _WARNINGS[kind], stacklevel=level)


def require(module: str, purpose: str) -> Any:
    """Imports an optional package, or says what it is needed for."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}: pip install {package}") from error


def is_instance(value: object, module: str, *classes: str) -> bool:
    """Tests for a class of an optional package, which it does not import."""
    loaded = sys.modules.get(module)
    return any(isinstance(value, getattr(loaded, name, ())) for name in classes)
