"""Tests of the package, against NetworkX, SciPy, NumPy and plain sets."""
