"""Reads Datalog rules, and writes them for other engines.

Only as much of the language is known as the benchmark's programs use.
"""
