"""Datalog programs."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

from bmlp import _column_types, _files, _worker
from bmlp._column_types import Candidates
from bmlp._constants import Constant, Constants
from bmlp._errors import DataError
from bmlp._files import File, Path
from bmlp._relation import Relation, of_facts, of_file, wrap
from bmlp._score import Score, scores
from bmlp._sources import DROPNA, blamed_on, default_names, facts_of
from bmlp._worker import Handle


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """Why a goal holds. A fact that is used twice has one proof, which is printed once.

    Attributes:
        goal: A fact, or a negation that holds, as Prolog text.
        premises: The proofs of the calls in the rule that derives it. A stored fact has none.
        rule: Where that rule starts, such as "rules:2", or "" if none is needed.
    """

    goal: str
    premises: tuple[Proof, ...]
    rule: str

    def __repr__(self) -> str:
        lines, seen, pending = [], set(), [(self, 0)]
        while pending:
            proof, depth = pending.pop()
            again = id(proof) in seen and bool(proof.premises)
            note = "see above" if again else proof.rule
            lines.append("  " * min(depth, 40) + proof.goal + f"  % {note}" * bool(note))
            seen.add(id(proof))
            if not again:
                pending += [(premise, depth + 1) for premise in reversed(proof.premises)]
        return "\n".join(lines)


class _Edit(NamedTuple):
    name: str
    delete: bool
    facts: Relation


class _Recipe(NamedTuple):
    """All that makes a program, which is what its pickle holds."""

    texts: list[str]
    # Each file as the worker takes it.
    files: list[dict[str, Any]]
    relations: dict[str, Relation]
    # Where those have missing values, as facts.Gap has it in Go.
    gaps: list[Any]
    # Where a Soufflé program looks for its .input files, unless a folder is among the sources.
    folder: str
    # Of each file that was read, with those that others include or name.
    digests: dict[str, str] | None = None
    edits: tuple[_Edit, ...] = ()


class Program:
    """Rules and facts. A program is immutable, computes only what a goal needs, and keeps that.

    Args:
        sources: Rules as text, in the language of docs/datalog.md or in Soufflé's; or the path
            or `File` of a file of rules or facts, or of a folder of tables.
        facts: The facts of each predicate, as a `Relation` or anything that makes one.

    Goals are text too. A keyword gives a variable its value, which is never pasted into the text:

    >>> program = Program("two(X,Z) :- edge(X,Y), edge(Y,Z).", edge=[("a", "b"), ("b", "c")])
    >>> list(program.query("two(S,Y)", S="a"))
    ['c']
    """

    __slots__ = ("__weakref__", "_handle", "_recipe", "_types")

    _handle: Handle
    _recipe: _Recipe
    _types: Candidates

    def __init__(self, /, *sources: Path | File, **facts: Any) -> None:
        texts, files = [], []
        for source in sources:
            if isinstance(source, str) and not _is_path(source):
                texts.append(source)
            elif isinstance(source, str | os.PathLike | File):
                files.append(_files.described(source if isinstance(source, File) else File(source)))
            else:
                raise TypeError(
                    f"rules are text or a path, not {type(source).__name__}; "
                    "facts go under the name of their predicate, as in Program(rules, edge=frame)"
                )
        relations, gaps = {}, []
        for name, data in facts.items():
            relations[name], more = _with_gaps(name, data, {"texts": texts, "files": files})
            gaps += more
        self._compile(_Recipe(texts, files, relations, gaps, os.getcwd()))

    def _compile(self, recipe: _Recipe) -> None:
        relations = recipe.relations
        self._handle, summary = _worker.make(
            "compile",
            [relation._handle for relation in relations.values()],
            texts=recipe.texts,
            files=recipe.files,
            folder=recipe.folder,
            names=list(relations),
            gaps=recipe.gaps,
        )
        self._recipe = recipe._replace(edits=(), digests=summary["files"])
        self._types = _column_types.merged(t for r in relations.values() for t in r._types)

    def _asking(self, goal: str, values: Mapping[str, Constant]) -> dict[str, Any]:
        """Returns the arguments of a call about a goal."""
        if not isinstance(goal, str):
            raise TypeError(f"a goal is text, such as 'path(X,Y)', not {type(goal).__name__}")
        arrays = Constants.of(list(values.values()))
        return {"operands": [self._handle], "arrays": arrays, "goal": goal, "names": list(values)}

    def _answers(self, made: tuple[Handle, Any]) -> Relation:
        columns = made[1]["columns"]
        kinds = made[1]["kinds"] or [-1] * len(columns)
        return wrap(made, columns, [_column_types.of_kind(self._types, kind) for kind in kinds])

    def query(self, goal: str, /, **values: Constant) -> Relation:
        """Returns the answers to a goal or a conjunction.

        They have a column for each variable that is given no value and does not start with `_`.
        With no such variable the result is true or false, as `bool` tells.
        """
        return self._answers(_worker.make("query", **self._asking(goal, values)))

    def count(self, goal: str, /, **values: Constant) -> int:
        """Returns the number of answers that `query` gives."""
        return int(_worker.call("count", **self._asking(goal, values)).value)

    def explain(self, goal: str, /, *, analyze: bool = False, **values: Constant) -> str:
        """Returns the plan for a goal. `analyze` runs it, and adds what each rule cost."""
        asking = self._asking(goal, values)
        return str(_worker.call("explain", analyze=bool(analyze), **asking).value)

    def why(self, fact: str, /, **values: Constant) -> Proof | None:
        """Returns a proof of a ground fact, or None if it does not hold."""
        proofs: list[Proof] = []
        for step in _worker.call("why", **self._asking(fact, values)).value or ():
            premises = tuple(proofs[place] for place in step["premises"])
            proofs.append(Proof(step["goal"], premises, step["rule"]))
        return proofs[-1] if proofs else None

    def update(
        self, *, add: Mapping[str, Any] | None = None, remove: Mapping[str, Any] | None = None
    ) -> Program:
        """Returns the program with some stored facts removed, and then some added.

        Columns that have the names of the program's own are matched by name, and others by place.
        This one stays as it is. What it has computed is carried over and mended.
        """
        if not isinstance(add, Mapping | None) or not isinstance(remove, Mapping | None):
            raise TypeError(
                "changes go under the name of their predicate, as in add={'edge': more}"
            )
        return self._edited(
            _Edit(name, delete, self._change(name, data))
            for delete, changes in ((True, remove), (False, add))
            for name, data in (changes or {}).items()
        )

    def _change(self, name: str, data: Any) -> Relation:
        """Refuses one bare fact, which would be taken for constants of another predicate."""
        facts, given = _as_relation(name, data), self._recipe.relations.get(name)
        if isinstance(data, tuple) and given is not None and facts.arity == 1 < given.arity:
            raise TypeError(f"the facts of {name} are a collection, such as [{data!r:.60}]")
        is_named = isinstance(data, Relation) or facts.columns != default_names(facts.arity)
        is_named |= hasattr(data, "columns")
        if given is None or not is_named or not _is_misplaced(facts.columns, given.columns):
            return facts
        # The columns of a relation may have been moved on purpose, to reverse it.
        if isinstance(data, Relation) or sorted(facts.columns) != sorted(given.columns):
            raise DataError(
                f"{name} has the columns {given.columns}, and the change has {facts.columns}; "
                "put them in that order, or rename them"
            )
        return facts.project(*given.columns)

    def _edited(self, edits: Iterable[_Edit]) -> Program:
        edits = [edit for edit in edits if edit.facts]
        updated = Program.__new__(Program)
        updated._handle, _ = _worker.make(
            "update",
            [self._handle, *(edit.facts._handle for edit in edits)],
            edits=[{"name": edit.name, "delete": edit.delete} for edit in edits],
        )
        updated._recipe = self._recipe._replace(edits=_condensed([*self._recipe.edits, *edits]))
        # A few facts in a list do not change the type of the column that they join.
        known = {type.kind for type in self._types}
        new = (t for edit in edits for types in edit.facts._types for t in types)
        updated._types = _column_types.merged(
            [self._types, tuple(type for type in new if type.kind not in known)]
        )
        return updated

    @overload
    def cover(self, clauses: str | Iterable[str], examples: Sequence[str]) -> list[str]: ...

    @overload
    def cover(
        self, clauses: str | Iterable[str], examples: Any, *, head: str | None = None
    ) -> Relation: ...

    def cover(
        self, clauses: str | Iterable[str], examples: Any, *, head: str | None = None
    ) -> Relation | list[str]:
        """Returns the examples that the program entails once the clauses are added to it.

        Args:
            clauses: A hypothesis, as text or a list of texts.
            examples: A list of facts as text, or anything else that makes a `Relation`. In a
                learner's loop, pass the same `Relation` each time, and work on it is reused.
            head: The predicate of a relation of examples. The default is the first clause's.
        """
        texts = [clauses] if isinstance(clauses, str) else list(clauses)
        if isinstance(examples, str):
            raise TypeError(f"examples are a list, such as [{examples!r}]")
        are_text = isinstance(examples, list | tuple) and all(isinstance(e, str) for e in examples)
        if are_text and head is None:
            entailed = _worker.call("entails", [self._handle], clauses=texts, examples=examples)
            return [e for e, holds in zip(examples, entailed.value or (), strict=True) if holds]
        relation = Relation(examples)
        made = _worker.make("cover", [self._handle, relation._handle], clauses=texts, head=head)
        return wrap(made, relation.columns, relation._types)

    def score(self, clauses: str | Iterable[str]) -> list[Score]:
        """Scores each rule, of a text or a list of texts, against the facts for its head."""
        return scores(self._handle, clauses)

    def __repr__(self) -> str:
        recipe = self._recipe
        lines = sum(bool(line.strip()) for text in recipe.texts for line in text.splitlines())
        parts = [f"{lines} line{'s' * (lines != 1)} of text"] * bool(lines)
        parts += [os.path.basename(file["path"].rstrip(os.sep)) for file in recipe.files]
        parts += [f"{name}/{r.arity} of {len(r):,}" for name, r in recipe.relations.items()]
        parts += ["updated"] * bool(recipe.edits)
        return f"<Program: {', '.join(parts) or 'empty'}>"

    def __copy__(self) -> Program:
        return self

    def __deepcopy__(self, memo: object) -> Program:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Program._restore, (self._recipe,)

    @staticmethod
    def _restore(recipe: _Recipe) -> Program:
        advice = "a program that is given text and relations carries them in its pickle"
        program = Program.__new__(Program)
        try:
            program._compile(recipe)
        except FileNotFoundError as error:
            raise DataError(f"{error.filename} is missing here; {advice}") from None
        then, now = recipe.digests or {}, program._recipe.digests or {}
        if changed := then.items() ^ now.items():
            raise DataError(f"{min(changed)[0]} has changed since the program was made; {advice}")
        return program._edited(recipe.edits) if recipe.edits else program


def _is_path(text: str) -> bool:
    """Rules end with a full stop or a comment, and are seldom without a bracket or a new line."""
    return re.fullmatch(r"[^(\n%]*[^(\n%.\s]", text) is not None and ":-" not in text


def _is_misplaced(names: Sequence[str], known: Sequence[str]) -> bool:
    return any(name in known and name not in known[k : k + 1] for k, name in enumerate(names))


def _as_file(name: str, data: Path | File) -> File:
    file = data if isinstance(data, File) else File(data)
    return dataclasses.replace(file, name=file.name or name)


def _as_relation(name: str, data: Any) -> Relation:
    if isinstance(data, str | os.PathLike | File):
        return Relation(_as_file(name, data))
    with blamed_on(f"the facts of {name}"):
        return Relation(data)


def _with_gaps(name: str, data: Any, program: dict[str, Any]) -> tuple[Relation, list[Any]]:
    """Returns the facts of a predicate, and the arguments at which some lack a value."""
    if isinstance(data, Relation):
        return data, []
    if isinstance(data, str | os.PathLike | File):
        relation, gaps = of_file(_as_file(name, data), program=program)
    else:
        with blamed_on(f"the facts of {name}"):
            facts = facts_of(data, (), dropna=False, gaps=True)
            relation = of_facts(facts)
        gaps = [
            {"Arg": k, "Cause": f"the facts of {name}: {cause}", "Advice": DROPNA}
            for k, cause in facts.gaps
        ]
    return relation, [gap | {"Predicate": {"Name": name, "Arity": relation.arity}} for gap in gaps]


_MOST_EDITS = 256


def _condensed(edits: list[_Edit]) -> tuple[_Edit, ...]:
    """Keeps a long run of updates from holding every change: only their net effect is needed."""
    if len(edits) <= _MOST_EDITS:
        return tuple(edits)
    net: dict[tuple[str, int, bool], Relation] = {}
    for name, delete, facts in edits:
        same, opposite = (name, facts.arity, delete), (name, facts.arity, not delete)
        net[same] = net[same] | facts if same in net else facts
        if opposite in net:
            net[opposite] -= facts
    return tuple(_Edit(name, delete, facts) for (name, _, delete), facts in net.items())
