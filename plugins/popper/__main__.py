"""Run Popper with bmlp as its tester. All other arguments are Popper's own."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

from comparison import compare
from release import obstacle


def indicator(text: str) -> tuple[str, int]:
    name, arity = text.rsplit("/", 1)
    return name, int(arity)


def parser() -> argparse.ArgumentParser:
    options = argparse.ArgumentParser("plugins/popper", description=__doc__, allow_abbrev=False)
    options.add_argument("task", type=Path, help="a folder with bk.pl, exs.pl and bias.pl")
    options.add_argument(
        "--compare", action="store_true", help="report agreement and times for both testers"
    )
    options.add_argument(
        "--finite",
        action="append",
        default=[],
        type=indicator,
        metavar="NAME/ARITY",
        help="a background predicate whose rules enumerate all its answers",
    )
    options.add_argument(
        "--hypotheses", type=int, metavar="N", help="stop the search after about so many"
    )
    # The runs of --compare.
    modes = ["bmlp", "popper", "check"]
    options.add_argument("--tester", choices=modes, default="bmlp", help=argparse.SUPPRESS)
    options.add_argument("--report", type=Path, help=argparse.SUPPRESS)
    return options


def main() -> int:
    options, for_popper = parser().parse_known_args()
    for name in ("bk.pl", "exs.pl", "bias.pl"):
        if not (options.task / name).is_file():
            sys.exit(f"{options.task} has no {name}. Name the task before Popper's options.")
    if reason := obstacle():
        sys.exit(reason)
    if options.compare:
        return compare([argument for argument in sys.argv[1:] if argument != "--compare"])

    from search import search  # It imports Popper, which is now known to be there.

    sys.argv[1:] = [str(options.task), *for_popper]
    report = search(options.tester, options.finite, options.hypotheses)
    if options.report:
        options.report.write_text(json.dumps(asdict(report)))
    return 0


if __name__ == "__main__":
    sys.exit(main())
