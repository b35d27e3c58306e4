"""Who has the bank: the one writer, and whether anyone has it open at all."""

import fcntl
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from index.errors import BankBusyError

LOCK_FILE = "lock.mdb"
_RETRY_SECONDS = 0.005


@contextmanager
def write_lock(
    folder: str, on_wait: Callable[[], None] | None = None, patience: float | None = None
) -> Iterator[None]:
    """LMDB's own lock can be neither tried nor interrupted, so writers take this one first.

    `on_wait` is called before any wait. After `patience` seconds, `BankBusyError` is raised.
    """
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        if not _take(descriptor):
            if on_wait:
                on_wait()
            _wait_for(descriptor, patience)
        yield
    finally:
        os.close(descriptor)


def _take(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _wait_for(descriptor: int, patience: float | None) -> None:
    if patience is None:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        return
    deadline = time.monotonic() + patience
    while not _take(descriptor):
        if time.monotonic() > deadline:
            raise BankBusyError("another process is writing to the bank; try again later")
        time.sleep(_RETRY_SECONDS)


def is_open_elsewhere(folder: str) -> bool:
    """Each process that has a bank open shares a lock on the first byte of LMDB's lock file.

    Never ask this of a bank that this process has open: closing the file would drop its own lock.
    """
    try:
        with open(os.path.join(folder, LOCK_FILE), "r+b") as file:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1)
    except FileNotFoundError:
        return False
    except BlockingIOError:
        return True
    return False
