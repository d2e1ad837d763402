"""The command line."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import fields, replace
from pathlib import Path

from bench.schedule import PATIENT, QUICK, Settings

_SELECTORS = {
    "--suite": "run only the suites with these names",
    "--case": "run only the cases whose names contain one of these",
    "--peer": "run only the peers whose names contain one of these; keeps nothing",
}
_SWITCHES = {
    "quick": "small inputs and short limits; writes no page",
    "ours": "run only bmlp, against the peers' kept results; keeps nothing and writes no page",
    "long": "also run the cases that take minutes each",
    "patient": "stop and skip no peer, but at the memory cap, and repeat every run",
    "list": "list the suites and cases",
    "prepare": "only generate the inputs and compile the peers' programs",
    "report": "only print every kept result and verdict, and write the page",
    "no-report": "keep nothing and write no page",
}


def parser() -> ArgumentParser:
    result = ArgumentParser("python -m bench", description="Measures bmlp against its peers.")
    for flag, meaning in _SELECTORS.items():
        result.add_argument(flag, nargs="+", action="extend", default=[], help=meaning)
    result.add_argument("--gpu", choices=["auto", "cuda", "opencl"], help="time this back end")
    apart = result.add_argument_group("runs that keep nothing and write no page")
    apart.add_argument(
        "--dl", type=existing, help="run this program beside Soufflé, or by --suite threads"
    )
    apart.add_argument("--facts", type=existing, default=".", help="the folder of its .input files")
    apart.add_argument("--macro", action="append", default=[], help="define NAME=TEXT for it")
    apart.add_argument(
        "--shapes",
        type=existing,
        nargs="?",
        default=False,
        metavar="SCRIPT",
        help="run the shapes of rule that SCRIPT makes (default BMLP_DATA/../shapes.py)",
    )
    for name, meaning in _SWITCHES.items():
        result.add_argument(f"--{name}", action="store_true", help=meaning)
    for field in fields(Settings):
        meaning = f"{field.metadata['meaning']} (default {field.default})"
        result.add_argument(f"--{field.name.replace('_', '-')}", type=positive, help=meaning)
    return result


def existing(text: str) -> Path:
    if not Path(text).exists():
        raise ArgumentTypeError(f"there is no {text}")
    return Path(text)


def positive(text: str) -> float:
    if not (value := float(text)) > 0:
        raise ValueError(text)
    return value


def settings(options: Namespace) -> Settings:
    base = PATIENT if options.patient else QUICK if options.quick else Settings()
    given = {field.name: getattr(options, field.name) for field in fields(Settings)}
    return replace(base, **{name: value for name, value in given.items() if value is not None})
