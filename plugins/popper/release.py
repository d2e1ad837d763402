"""The one release of Popper whose private methods the tester overrides."""

import hashlib
from importlib.util import find_spec
from pathlib import Path

VERSION = "4.4.0"
# That release calls itself 4.2.0, so its tester is known by its SHA-256.
TESTER_DIGEST = "ff307ece78689aee8eb774c9b423baf79f0fb312d38cad6834d8ac7673f53227"


def obstacle() -> str | None:
    """Say why Popper cannot be used, if it cannot."""
    spec = find_spec("popper")
    if spec is None or spec.origin is None:
        return f"Popper is absent: put a checkout of its tag v{VERSION} on PYTHONPATH."
    tester = Path(spec.origin).with_name("tester.py")
    source = tester.read_bytes().replace(b"\r\n", b"\n") if tester.is_file() else b""
    if hashlib.sha256(source).hexdigest() != TESTER_DIGEST:
        return f"{tester.parent} is not Popper {VERSION}, the only release supported."
    for module in ("janus_swi", "clingo", "bitarray", "pysat", "pkg_resources"):
        if find_spec(module) is None:
            return f"Popper needs {module}: install plugins/popper/requirements.txt."
    return None
