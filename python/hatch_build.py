"""Builds the Go programs that the wheel holds. GOOS and GOARCH choose another platform."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The programs are static, so one build serves every C library of Linux.
PLATFORMS = {
    "linux/amd64": "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
}


class GoPrograms(BuildHookInterface[Any]):
    """Adds the command `bmlp`, and the worker that the package starts."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        platform = "/".join(self._go("env", "GOOS", "GOARCH").split())
        if platform not in PLATFORMS:
            raise SystemExit(
                f"bmlp's Python package runs on {', '.join(PLATFORMS)}, not {platform}"
            )
        self._scratch = tempfile.TemporaryDirectory()
        built = Path(self._scratch.name)
        flags = ["-trimpath", "-buildvcs=false", "-ldflags=-s"]
        self._go("build", *flags, "-o", f"{built}/", "./cmd/bmlp", "./cmd/bmlp-python")
        build_data.update(pure_python=False, tag=f"py3-none-{PLATFORMS[platform]}")
        build_data["shared_scripts"][str(built / "bmlp")] = "bmlp"
        if version == "editable":
            shutil.move(built / "bmlp-python", Path(self.root, "python/bmlp/bmlp-python"))
        else:
            build_data["force_include"][str(built / "bmlp-python")] = "bmlp/bmlp-python"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

    def _go(self, *arguments: str) -> str:
        go = shutil.which(os.environ.get("GO", "go"))
        if go is None:
            raise SystemExit(
                "Building bmlp needs Go 1.26 or later on the PATH. A wheel needs none."
            )
        environment = os.environ | {"CGO_ENABLED": "0"}
        return subprocess.check_output([go, *arguments], cwd=self.root, env=environment, text=True)
