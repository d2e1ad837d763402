"""Reads Datalog rules, and writes them for other engines or in other spellings.

Only as much of the language is known as the benchmark's programs use.
"""
