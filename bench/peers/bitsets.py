"""What one would write by hand, in plain Python with integers as sets of bits."""

from collections import defaultdict, deque
from collections.abc import Iterable
from pathlib import Path

from bench.peers.protocol import Job

Graph = dict[str, list[str]]
Sets = dict[str, int]


def rows(folder: Path, name: str) -> list[list[str]]:
    return [line.split("\t") for line in (folder / f"{name}.facts").read_text().splitlines()]


def grouped(pairs: Iterable[Iterable[str]]) -> Graph:
    groups: Graph = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


def reverse_postorder(successors: Graph, roots: Iterable[str]) -> list[str]:
    order: list[str] = []
    seen: set[str] = set()
    stack = [("", iter(roots))]
    while stack:
        node, rest = stack[-1]
        following = next((other for other in rest if other not in seen), None)
        if following is None:
            order.append(node)
            stack.pop()
        else:
            seen.add(following)
            stack.append((following, iter(successors[following])))
    return order[-2::-1]


def uninitialised(folder: Path) -> Sets:
    """Forward dataflow: at each point of a function, the paths that may have been moved from."""
    children = grouped(map(reversed, rows(folder, "child_path")))
    masks: Sets = {}

    def with_parts(path: str) -> int:
        if path not in masks:
            masks[path] = 1 << len(masks)
            for child in children[path]:
                masks[path] |= with_parts(child)
        return masks[path]

    def by_point(name: str) -> Sets:
        sets: Sets = defaultdict(int)
        for path, point in rows(folder, name):
            sets[point] |= with_parts(path)
        return sets

    state, killed = by_point("path_moved_at_base"), by_point("path_assigned_at_base")
    successors = grouped(rows(folder, "cfg_edge"))
    order, changed = reverse_postorder(successors, state), set(state)
    while changed:
        for point in order:
            if point in changed:
                changed.remove(point)
                for following in successors[point]:
                    passed, kill = state[point], killed[following]
                    grown = state[following] | (passed & ~kill if kill else passed)
                    if grown != state[following]:
                        state[following] = grown
                        changed.add(following)
    return state


def growth(folder: Path) -> Sets:
    """For each substance of a reaction network, the trials in which it is present."""
    number = {trial: i for i, [trial] in enumerate(rows(folder, "trial"))}
    everywhere = (1 << len(number)) - 1

    def trials_by(name: str) -> Sets:
        sets: Sets = defaultdict(int)
        for trial, key in rows(folder, name):
            sets[key] |= 1 << number[trial]
        return sets

    needed, medium = rows(folder, "needs"), [substance for [substance] in rows(folder, "medium")]
    needs, users = grouped(needed), grouped(map(reversed, needed))
    makes = grouped(rows(folder, "makes"))
    steps = firing_order([step for [step] in rows(folder, "step")], needs, users, makes, medium)
    present, off = trials_by("nutrient"), trials_by("off")
    present.update(dict.fromkeys(medium, everywhere))
    woken = set(steps)
    while woken:
        for step in steps:
            if step in woken:
                woken.remove(step)
                fired = everywhere ^ off[step]
                for substance in needs[step]:
                    fired &= present[substance]
                for substance in makes[step]:
                    if (grown := present[substance] | fired) != present[substance]:
                        present[substance] = grown
                        woken.update(users[substance])
    return present


def firing_order(
    steps: list[str], needs: Graph, users: Graph, makes: Graph, medium: list[str]
) -> list[str]:
    """The order with no step off. Most trials are close to that, so they take few passes."""
    lacking = {step: len(needs[step]) for step in steps}
    order = [step for step in steps if not lacking[step]]
    found = deque([*medium, *(substance for step in order for substance in makes[step])])
    seen: set[str] = set()
    while found:
        if (substance := found.popleft()) not in seen:
            seen.add(substance)
            for step in users[substance]:
                lacking[step] -= 1
                if not lacking[step]:
                    order.append(step)
                    found.extend(makes[step])
    return order + [step for step in steps if lacking[step]]


def main() -> None:
    job = Job.read()
    solve = {"uninitialised": uninitialised, "growth": growth}[job.task]
    job.measure(lambda: solve(job.source), lambda sets: sum(map(int.bit_count, sets.values())))


if __name__ == "__main__":
    main()
