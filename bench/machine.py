"""Describes the hardware and software that a measurement was made on."""

import datetime
import os
import platform
import re
import statistics
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from bench import engines, sides
from bench.process import environment

_BLAS = """import numpy, threadpoolctl
for pool in threadpoolctl.threadpool_info():
    print("{internal_api} {version}, {architecture} kernels, {num_threads} threads".format(**pool))
"""


def _output(command: list[str]) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, env=environment())
    except OSError:
        return ""
    return done.stdout.strip()


def _first(pattern: str, text: str) -> str:
    found = re.search(pattern, text)
    return found[1].strip() if found else ""


def _ask_bmlp(goal: str) -> str:
    return _output(sides.prolog_command("ours", goal))


def _two_core_speed_up() -> float:
    """What the machine gives work that shares nothing, and so the most that two threads can."""
    loop = "import time\nt = time.perf_counter()\nfor _ in range(10_000_000): pass\n"
    command = [sys.executable, "-c", loop + "print(time.perf_counter() - t)"]

    def slowest(processes: int) -> float:
        running = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(processes)]
        return max(float(process.communicate()[0]) for process in running)

    return statistics.median(2 * slowest(1) / slowest(2) for _ in range(5))


def describe() -> dict[str, str]:
    cpuinfo = Path("/proc/cpuinfo")
    model = _first(r"model name\s*:(.*)", cpuinfo.read_text()) if cpuinfo.exists() else ""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    rust = _first(r"cargo (\S+)", engines.version("cargo"))
    return {
        "Date": datetime.date.today().isoformat(),
        "Processor": f"{model or platform.machine()}, {os.cpu_count()} cores",
        "Two independent processes against one": f"{_two_core_speed_up():.1f}x",
        "Memory": f"{memory / 2**30:.0f} GiB",
        "System": f"{platform.system()} {platform.machine()}",
        "bmlp": _ask_bmlp(
            "bmlp_property(version(V)), bmlp_property(simd(S)), format('~w, ~w kernels', [V,S])"
        ),
        "Go": _first(r"go(\d\S*)", _output(["go", "version"])),
        "SWI-Prolog": _first(r"version (\S+)", _output([sides.SWIPL[0], "--version"])),
        "Soufflé": _first(r"Version:(.*)", engines.version("souffle"))
        or ("a build with no version number" if engines.version("souffle") else "not installed"),
        "Ascent": f"{engines.ASCENT_VERSION}, Rust {rust}" if rust else "not installed",
        "Nemo": version("nemo-python"),
        "NetworKit": version("networkit"),
        "SuiteSparse:GraphBLAS": version("suitesparse-graphblas"),
        "SciPy": version("scipy"),
        "NumPy": f"{version('numpy')} ({_output([sys.executable, '-c', _BLAS])})",
        "clingo": version("clingo"),
        "Python": platform.python_version(),
    }


def device(backend: str) -> str:
    """The name of the back end's first device, or "" if it has none."""
    return _ask_bmlp(f"ignore((bmlp_property(device({backend}, Name)), write(Name)))")


def device_label(backend: str, name: str) -> str:
    """Labels a device so that no timing on a processor is taken for a GPU's."""
    if re.search(r"pocl|pthread|\bcpu\b|llvmpipe|oclgrind|stand-in", name, re.IGNORECASE):
        return f"{backend} on {name} (CPU timings, not a GPU's)"
    return f"{backend} on {name}"
