"""Datalog with Boolean matrices, on data frames, graphs and files.

>>> import bmlp
>>> edge = bmlp.Relation([("a", "b"), ("b", "c")])
>>> sorted(edge.closure())
[('a', 'b'), ('a', 'c'), ('b', 'c')]

The manual is docs/python.md.
"""

from bmlp._constants import Constant, Term
from bmlp._errors import (
    BackendError,
    BackendWarning,
    DataError,
    Error,
    MemoryLimitError,
    MissingValueError,
    ParseError,
    ProgramError,
    SourceWarning,
    TimeLimitError,
    WorkerError,
)
from bmlp._files import File
from bmlp._options import configure, options
from bmlp._program import Program, Proof
from bmlp._rdf import Literal, entailment
from bmlp._relation import Relation
from bmlp._score import Score
from bmlp._worker import info

__version__ = "0.3.0"

__all__ = [
    "BackendError",
    "BackendWarning",
    "Constant",
    "DataError",
    "Error",
    "File",
    "Literal",
    "MemoryLimitError",
    "MissingValueError",
    "ParseError",
    "Program",
    "ProgramError",
    "Proof",
    "Relation",
    "Score",
    "SourceWarning",
    "Term",
    "TimeLimitError",
    "WorkerError",
    "configure",
    "entailment",
    "info",
    "options",
]

# Tracebacks and pickles use the public names, which outlast any move of the code.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
