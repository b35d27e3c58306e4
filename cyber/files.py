"""Writing a file so that a crash leaves it whole, or as it was."""

import os
import tempfile
from pathlib import Path


def sync_and_rename(draft: Path, final: Path) -> None:
    """After this, a crash leaves the whole file under its final name."""
    _sync(draft)
    draft.replace(final)
    _sync(final.parent)


def write_private(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Only its owner can read it. Unless `durable`, a power cut may lose it, but nothing waits."""
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".")
    draft = Path(name)
    try:
        with open(descriptor, "wb") as file:
            file.write(content)
            if os.geteuid() == 0:  # After `sudo badaduq`, the host must still be able to read it.
                os.fchown(descriptor, *path.parent.stat()[4:6])
        if durable:
            sync_and_rename(draft, path)
        else:
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
