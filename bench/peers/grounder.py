"""clingo. Grounding alone answers a stratified program, so the solver is never started."""

from pathlib import Path

from clingo import Control

from bench.peers.protocol import Job

# Predicates that the rules define besides the one that is counted.
HELPERS = [("hasPlace", 2), ("indirectlyPartOf", 2)]


def main() -> None:
    job = Job.read()
    rules = Path(f"bench/rules/{job.task}.pl").read_text()
    control = Control(["--warn=none"])
    control.add("base", [], "#show.")
    control.load(str(job.source))
    control.ground([("base", [])])
    control.add("rules", [], rules.replace("\\+", "not").replace("\\=", "!="))
    facts = len(control.symbolic_atoms)

    def count(_: None) -> int:
        atoms = control.symbolic_atoms
        helpers = sum(1 for signature in HELPERS for _ in atoms.by_signature(*signature))
        return len(atoms) - facts - helpers

    job.measure(lambda: control.ground([("rules", [])]), count)


if __name__ == "__main__":
    main()
