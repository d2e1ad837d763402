"""Which of your installed Python packages need which, directly or not.

python examples/dependencies.py            the packages that most others rest on
python examples/dependencies.py PACKAGE    why it is installed, and what would go with it
"""

import re
import sys
from importlib.metadata import distributions

import bmlp

RULES = r"""
needs(X,Y) :- requires(X,Y), installed(Y).
rests_on(X,Y) :- needs(X,Y).
rests_on(X,Y) :- needs(X,Z), rests_on(Z,Y).

% Nothing needs it, so somebody asked for it.
chosen(X) :- installed(X), \+ needs(_,X).

% Only through P does anything need Y.
kept(P,Y) :- chosen(Y), installed(P), Y \= P.
kept(P,Y) :- kept(P,X), needs(X,Y), Y \= P.
goes_with(P,Y) :- rests_on(P,Y), Y \= P, \+ kept(P,Y).
"""


def canonical(requirement: str) -> str:
    """Returns the name that a requirement starts with, spelt as package indexes do."""
    name = re.split(r"[^\w.-]", requirement, maxsplit=1)[0]
    return re.sub(r"[-_.]+", "-", name).lower()


def installed_packages() -> bmlp.Program:
    packages = {canonical(d.name): d.requires or [] for d in distributions() if d.name}
    requires = [
        (name, canonical(requirement))
        for name, requirements in packages.items()
        for requirement in requirements
        if "extra" not in requirement.partition(";")[2]
    ]
    return bmlp.Program(RULES, installed=list(packages), requires=requires)


def summarise(program: bmlp.Program) -> None:
    print(f"{program.count('installed(X)')} packages, {program.count('chosen(X)')} of them chosen.")
    users = program.query("rests_on(User,Package)").counts("Package")
    for package, count in sorted(users, key=lambda pair: (-pair[1], pair[0]))[:10]:
        print(f"{count:4} rest on {package}")


def describe(program: bmlp.Program, package: str) -> None:
    if not program.query("installed(P)", P=package):
        sys.exit(f"{package} is not installed.")
    needs = program.query("needs(X,Y)")
    for user in sorted(program.query("rests_on(X,P)", P=package) & program.query("chosen(X)")):
        print(" -> ".join(needs.path(user, package) or ()))
    orphans = sorted(program.query("goes_with(P,Y)", P=package))
    print(f"Needed only through {package}: {', '.join(orphans) or 'nothing'}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        describe(installed_packages(), canonical(sys.argv[1]))
    else:
        summarise(installed_packages())
