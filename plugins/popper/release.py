"""The one release of Popper whose queries to Prolog the tester knows."""

import hashlib
from importlib.util import find_spec
from pathlib import Path

VERSION = "5.0.0"
# Later commits have the same version, so its tester is known by its SHA-256.
TESTER_DIGEST = "3ea0aa38749237f4146ec3dad6c4552315acda8a331bf9760ad8595cf6bd1e14"


def obstacle() -> str | None:
    """Say why Popper cannot be used, if it cannot."""
    spec = find_spec("popper")
    if spec is None or spec.origin is None:
        return f"Popper is absent: install a checkout of its tag v{VERSION} with pip."
    tester = Path(spec.origin).with_name("tester.py")
    source = tester.read_bytes().replace(b"\r\n", b"\n") if tester.is_file() else b""
    if hashlib.sha256(source).hexdigest() != TESTER_DIGEST:
        return f"{tester.parent} is not Popper {VERSION}, the only release supported."
    return None
