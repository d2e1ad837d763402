"""Measures bmlp against its peers. Run `python -m bench --help` at the root."""
