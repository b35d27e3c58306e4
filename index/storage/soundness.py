"""What can be wrong with a `data.mdb`, in plain words. LMDB trusts it, and could die of it."""

import errno
import os
import sys
from contextlib import suppress

import lmdb

from index.errors import BankError
from index.storage import trees
from index.storage.locks import LOCK_FILE
from index.storage.meta import FORMAT_VERSION, Meta

# Reads every page that is in use, in a process that can afford to die of it.
_PROBE = """
import lmdb, resource, sys
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
environment = lmdb.open(sys.argv[1], readonly=True, max_dbs=32, lock=sys.argv[2] == "True")
for tree in [environment.open_db(name.encode(), create=False) for name in sys.argv[3:]]:
    with environment.begin(tree) as transaction:
        for _ in transaction.cursor():
            pass
environment.copyfd(1, compact=True)
"""


def cut_short(path: str) -> BankError:
    return BankError(
        f"{path} has been cut short, perhaps by a copy that did not finish. It was not touched; "
        "`badaduq restore --replace` brings back a backup or the journal"
    )


def damaged(path: str) -> BankError:
    return BankError(f"{path} is damaged; `badaduq restore --replace` brings back a backup")


def needs_lock(path: str) -> bool:
    """A file that nobody may write to can be searched with no lock file, which needs writing."""
    return os.access(path, os.W_OK) or bool(os.stat(path).st_mode & 0o222)


def check_length(path: str, environment: lmdb.Environment, page_size: int) -> None:
    needed = (environment.info()["last_pgno"] + 1) * page_size
    size = os.path.getsize(path)
    # A sound file may be short too, since LMDB does not write last pages that are free.
    if size < needed and (size % page_size or not can_be_read(path)):
        raise cut_short(path)


def can_be_read(path: str) -> bool:
    import subprocess

    command = [sys.executable, "-P", "-c", _PROBE, os.path.dirname(path), str(needs_lock(path))]
    command += [name.decode() for name in trees.TREES]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as probe:
        while probe.stdout and probe.stdout.read(1 << 20):
            pass
    return not probe.returncode


def check_format(path: str, environment: lmdb.Environment) -> None:
    try:
        tree = environment.open_db(trees.META, create=False)
        with environment.begin() as transaction:
            version = Meta(transaction, tree).format_version
    except (lmdb.NotFoundError, lmdb.IncompatibleError, ValueError):
        version = 0
    if not version:
        raise BankError(f"{path} is an LMDB file, but not a BADADUQ bank")
    if version > FORMAT_VERSION:
        raise BankError(
            f"{path} has format {version}, and this version of BADADUQ reads formats up to "
            f"{FORMAT_VERSION}: upgrade BADADUQ. The bank was not touched"
        )


def bank_error(path: str, error: lmdb.Error) -> BankError:
    if isinstance(error, lmdb.InvalidError):
        return BankError(f"{path} is not a BADADUQ bank, or its start is damaged")
    if isinstance(error, lmdb.CorruptedError | lmdb.PageNotFoundError):
        return damaged(path)
    lock = os.path.join(os.path.dirname(path), LOCK_FILE)
    if (
        getattr(error, "code", 0) == errno.EACCES
        and needs_lock(path)
        and not os.access(lock, os.W_OK)
    ):
        return BankError(f"{lock}: {os.strerror(errno.EACCES)}; even a search must write to it")
    reason = getattr(error, "reason", None) or error
    with suppress(OSError):  # LMDB calls a write that fitted only in part an I/O error.
        disk = os.statvfs(os.path.dirname(path))
        if getattr(error, "code", 0) == errno.EIO and disk.f_bavail * disk.f_frsize < 1 << 20:
            reason = os.strerror(errno.ENOSPC)
    return BankError(f"{path}: {reason}")
