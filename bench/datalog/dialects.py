"""Writes a query in the languages of Soufflé, Ascent and Nemo.

Each is given only the rules that the goal needs, so that every side does the same work.
"""

from collections.abc import Callable
from dataclasses import dataclass

from bench.datalog import syntax
from bench.datalog.joins import Query
from bench.datalog.syntax import COMPARISONS, Atom, Rule, is_symbol, is_variable


@dataclass(frozen=True)
class _Dialect:
    variable: str
    symbol: Callable[[str], str]
    implied_by: str
    negation: str
    comparison: str
    end: str

    def term(self, term: str) -> str:
        if is_variable(term):
            return self.variable + term
        return self.symbol(term.strip("'")) if is_symbol(term) else term

    def atom(self, atom: Atom) -> str:
        terms = [self.term(term) for term in atom.terms]
        if atom.name in COMPARISONS:
            return self.comparison + f" {COMPARISONS[atom.name]} ".join(terms)
        return f"{_relation(atom.name)}({', '.join(terms)})"

    def rule(self, query: Query, rule: Rule) -> str:
        """Each test stands as early as its variables are bound."""
        if rule.universal:
            raise ValueError(f"no other engine has forall: {rule}")
        tests = [(atom, self.atom(atom)) for atom in rule.compared]
        tests += [(atom, self.negation + self.atom(atom)) for atom in rule.negated]
        body: list[str] = []
        bound: set[str] = set()
        for place in query.order(rule):
            bound |= rule.joined[place].variables
            body.append(self.atom(rule.joined[place]))
            body += [text for atom, text in tests if atom.variables <= bound]
            tests = [(atom, text) for atom, text in tests if not atom.variables <= bound]
        if tests:
            raise ValueError(f"nothing binds the variables of {tests[0][0]} in {rule}")
        neck = f" {self.implied_by} " if body else ""
        return self.atom(rule.head) + neck + ", ".join(body) + self.end


def _relation(name: str) -> str:
    """No language reserves a word that ends so."""
    return name + "_"


def _quoted(symbol: str) -> str:
    return f'"{symbol}"'


def souffle(query: Query) -> str:
    dialect = _Dialect("", _quoted, ":-", "!", "", ".")
    kind = "symbol" if query.symbols else "number"
    lines = [
        f".decl {_relation(name)}({', '.join(f'c{i}: {kind}' for i in range(arity))})"
        for name, arity in syntax.arities(query.needed).items()
    ]
    lines += [f'.input {_relation(n)}(filename="{n}.facts")' for n in syntax.stored(query.needed)]
    lines.append(f'.output {_relation(query.goal)}(filename="{query.goal}.csv")')
    for rule in query.needed:
        lines += [dialect.rule(query, rule), *_plan(query, rule)]
    return "\n".join(lines) + "\n"


def _plan(query: Query, rule: Rule) -> list[str]:
    """Soufflé numbers a rule's versions, one for each recursive atom, in the order written."""
    written = query.order(rule)
    versions = sorted(query.orders_by_delta(rule), key=lambda order: written.index(order[0]))
    plans = [
        f"{version}:({','.join(str(written.index(place) + 1) for place in order)})"
        for version, order in enumerate(versions)
        if order != written
    ]
    return [f".plan {', '.join(plans)}"] if plans else []


def ascent(query: Query) -> str:
    """The one macro call that bench/peers/ascent_main.rs includes."""
    terms = (term for rule in query.needed for atom in rule.atoms for term in atom.terms)
    symbols = sorted({term.strip("'") for term in terms if is_symbol(term)})
    dialect = _Dialect("v", lambda symbol: str(symbols.index(symbol)), "<--", "!", "if ", ";")
    inputs = (
        f'{_relation(name)} = "{name}" ({" ".join(map(str, range(arity)))})'
        for name, arity in syntax.stored(query.needed).items()
    )
    numeric = "false" if query.symbols else "true"
    lines = [
        "program! {",
        f"numeric: {numeric}, symbols: [{', '.join(map(_quoted, symbols))}],",
        f"inputs: [{', '.join(inputs)}], goal: {_relation(query.goal)},",
        *(
            f"relation {_relation(name)}({', '.join(['u32'] * arity)});"
            for name, arity in syntax.arities(query.needed).items()
        ),
        *(dialect.rule(query, rule) for rule in query.needed),
        "}",
    ]
    return "\n".join(lines) + "\n"


def nemo(query: Query) -> str:
    """FOLDER stands for the folder of facts."""
    dialect = _Dialect("?", _quoted, ":-", "~", "", " .")
    kind = "string" if query.symbols else "int"
    lines = [
        f'@import {_relation(name)} :- tsv{{resource="FOLDER/{name}.facts", '
        f"format=({', '.join([kind] * arity)})}} ."
        for name, arity in syntax.stored(query.needed).items()
    ]
    lines += [dialect.rule(query, rule) for rule in query.needed]
    lines.append(f"@output {_relation(query.goal)} .")
    return "\n".join(lines) + "\n"
