"""Uses the installed package, with NumPy and no other."""

from importlib.resources import files

import bmlp
from bmlp.core.tensor import RMS

assert files(bmlp).joinpath("py.typed").is_file()
print(bmlp.__version__)
edge = bmlp.Relation("graph.pl")
print(len(list(edge.closure())))
print(bmlp.Program("rules.pl", edge=edge).count("path(X,Y)"))
print((RMS([[j == i + 1 for j in range(100)] for i in range(100)]) > 0).sum())
try:
    edge.to_pandas()
except ImportError as error:
    print(error)
