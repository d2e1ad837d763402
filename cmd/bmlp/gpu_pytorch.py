"""The paper's method for a GPU: half-precision products, clamped to 1. gpu_pytorch.go runs it.

Matrices cross to and from the device as packed bits in pinned memory, a sixteenth of their tensors.
Their sides are padded to a multiple of 64, as tensor cores need. It also runs on the older Pythons
of clusters.
"""

from __future__ import annotations

import json
import os
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")
BITS = torch.tensor([1 << bit for bit in range(8)], dtype=torch.uint8, device=DEVICE)


def product(a: Tensor, b: Tensor) -> Tensor:
    # No term is negative, so a sum that overflows is infinite and is clamped like any other.
    return (a @ b).clamp_(max=1)


def with_identity(m: Tensor) -> Tensor:
    return m.clone().fill_diagonal_(1)


def closure(m: Tensor) -> Tensor:
    """Algorithm 1, repeated matrix squaring."""
    power = with_identity(m)
    while not torch.equal(square := product(power, power), power):
        power = square
    return product(power, m)


def reach(m: Tensor, seen: Tensor) -> Tensor:
    """Algorithm 2, the selective matrix product."""
    while not torch.equal(more := torch.maximum(seen, step := product(seen, m)), seen):
        seen = more
    return step


def foreign(contains: Tensor, adjoins: Tensor, location: Tensor) -> Tensor:
    part_of = product(with_identity(closure(contains).T), torch.maximum(adjoins, adjoins.T))
    return (1 - part_of).mul_(location).mul_(location.T)


TASKS: dict[str, Callable[..., Tensor]] = {
    task.__name__: task for task in (product, closure, reach, foreign)
}


def upload(packed: Tensor) -> Tensor:
    rows, width = packed.shape
    packed = packed.to(DEVICE, non_blocking=True)
    m = (packed.unsqueeze(2) & BITS).ne(0).view(rows, 8 * width).half()
    return m if rows == 1 else torch.nn.functional.pad(m, (0, 0, 0, 8 * width - rows))


def download(m: Tensor, into: Tensor) -> Tensor:
    bits = m[: len(into)].to(torch.uint8).reshape(len(into), -1, 8)
    return into.copy_(bits.mul_(BITS).sum(2, dtype=torch.uint8))


def median_seconds(work: Callable[[], object], runs: int) -> float:
    """The first run warms up."""
    times = []
    for _ in range(runs + 1):
        start = time.perf_counter()
        work()
        if DEVICE.type == "cuda":
            torch.cuda.synchronize()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def measure(request: dict[str, Any]) -> dict[str, float]:
    task, width = TASKS[request["Task"]], (request["Side"] + 63) // 64 * 8

    def mapped(path: str) -> Tensor:
        size = os.path.getsize(path)
        return torch.from_file(path, shared=True, size=size, dtype=torch.uint8).view(-1, width)

    packed, result = (
        [mapped(path).clone() for path in request["Operands"]],
        mapped(request["Result"]),
    )
    arrived = result.clone()
    if DEVICE.type == "cuda":
        packed, arrived = [m.pin_memory() for m in packed], arrived.pin_memory()

    def whole() -> Tensor:
        return download(task(*map(upload, packed)), arrived)

    result.copy_(whole())
    with_transfers = median_seconds(whole, request["Runs"])
    operands = [upload(m) for m in packed]
    return {
        "Whole": with_transfers,
        "OnDevice": median_seconds(lambda: task(*operands), request["Runs"]),
    }


def main(needs_gpu: bool) -> None:
    if needs_gpu and DEVICE.type == "cpu":
        sys.exit(f"version {torch.__version__} finds no GPU")
    where = torch.cuda.get_device_name() if DEVICE.type == "cuda" else "the CPU"
    print(json.dumps({"Name": f"PyTorch {torch.__version__}, on {where}"}), flush=True)
    for line in sys.stdin:
        reply: dict[str, Any]
        try:
            reply = measure(json.loads(line))
        except RuntimeError as error:
            reply = {"Error": str(error).partition("\n")[0]}
        # The back end needs the device's memory next.
        torch.cuda.empty_cache()
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main(sys.argv[1] == "true")
