"""Runs Popper on a task with one tester, and reports the time that it spent testing coverage."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path


def main(python: str, tester: str, *arguments: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "report.json")
        print("ready", flush=True)
        subprocess.run(
            [python, "plugins/popper", "--tester", tester, "--report", str(file), *arguments],
            env={**os.environ, "PYTHONHASHSEED": "0"},  # Popper's search follows the order of sets.
            stdout=subprocess.DEVNULL,
            check=True,
        )
        report = json.loads(file.read_text())
    print(f"seconds {report['testing']}\n{report['hypotheses']}")


if __name__ == "__main__":
    main(*sys.argv[1:])
