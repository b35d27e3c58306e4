"""Running the real command, and killing it."""

import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from scripts.benchmarks.processes import BADADUQ

_PATIENCE_SECONDS = 120
_LOOK_SECONDS = 0.001


class Broken(Exception):
    """A promise was not kept."""


def expect(condition: object, promise: str) -> None:
    if not condition:
        raise Broken(promise)


class Ended(NamedTuple):
    status: int
    output: str
    seconds: float  # From the moment that it had the bank open.

    @property
    def was_killed(self) -> bool:
        return self.status == -signal.SIGKILL


def run(
    bank: Path, words: Sequence[object], typed: str = "", kill_after: float | None = None
) -> Ended:
    """The delay starts once the bank is open, so that no round is wasted on Python's start."""
    command = [BADADUQ, "--bank", str(bank), *map(str, words)]
    environment = os.environ | {"PYTHONUNBUFFERED": "1"}
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as said:
        given.write(typed.encode())
        given.seek(0)
        with subprocess.Popen(
            command, stdin=given, stdout=said, stderr=said, env=environment
        ) as process:
            while process.poll() is None and not _has_open(process.pid, "data.mdb"):
                time.sleep(_LOOK_SECONDS)
            start = time.perf_counter()
            timer = threading.Timer(
                _PATIENCE_SECONDS if kill_after is None else kill_after, process.kill
            )
            timer.start()
            process.wait()
            timer.cancel()
        said.seek(0)
        return Ended(
            process.returncode, said.read().decode(errors="replace"), time.perf_counter() - start
        )


def _has_open(pid: int, name: str) -> bool:
    with suppress(OSError):
        return name in Path(f"/proc/{pid}/maps").read_text()
    return True  # Where there is no /proc, the delay starts at once.


def done(bank: Path, *words: object, typed: str = "") -> str:
    ended = run(bank, words, typed)
    expect(not ended.status, f"`{' '.join(map(str, words))}` should work: {ended.output[-400:]}")
    return ended.output
