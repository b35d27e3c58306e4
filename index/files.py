"""Writing a file so that a crash leaves it whole, or as it was."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


def sync_and_rename(draft: Path, final: Path) -> None:
    """After this, a crash leaves the whole file under its final name."""
    sync(draft)
    draft.replace(final)
    sync(final.parent)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """A failed write names no file, and a draft's name would mean nothing to a user."""
    try:
        yield
    except OSError as error:
        name = os.path.basename(error.filename or ".")
        if name.startswith(".") and error.errno != errno.EPIPE:
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise


def write_private(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Only its owner can read it. Unless `durable`, a power cut may lose it, but nothing waits."""
    with naming(path):
        descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".")
        draft = Path(name)
        try:
            with open(descriptor, "wb") as file:
                file.write(content)
            give_to_folder_owner(draft)
            if durable:
                sync_and_rename(draft, path)
            else:
                draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes this name only if the block ends well. A device is simply written to."""
    if path.exists() and not path.is_file():
        with path.open("wb") as device:
            yield device
        return
    final = path.resolve()
    draft = final.with_name(f".{os.getpid()}.part")
    with naming(path):
        file = draft.open("wb")
        try:
            with file:
                yield file
            if final.exists():
                draft.chmod(final.stat().st_mode)
            sync_and_rename(draft, final)
        finally:
            draft.unlink(missing_ok=True)


def give_to_folder_owner(path: Path) -> None:
    """After `sudo badaduq`, the host must still be able to use what was made."""
    if os.geteuid() == 0:
        os.chown(path, *path.parent.stat()[4:6], follow_symlinks=False)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
