"""The spool on disk, which any number of processes may share.

    spool/ISS/000012.txt           a listing, there only once it is whole
    spool/.jobs/waiting/000012     its ticket: a line of JSON, then the set in base 64

A ticket moves to `printed` or `cancelled` by renaming. Whoever works on a job locks its ticket. No
name here comes from a user.
"""

import base64
import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from enum import Enum
from pathlib import Path

from pyroaring import BitMap


class State(Enum):
    WAITING = "waiting"
    PRINTED = "printed"
    CANCELLED = "cancelled"


@dataclass(frozen=True)
class Job:
    printer: str
    name: str
    room: str
    query: list[str]
    english: bool
    asked: int  # Seconds since 1970.
    count: int
    number: int = 0


def sync_and_rename(draft: Path, final: Path) -> None:
    """After this, a crash leaves the whole file under its final name."""
    _sync(draft)
    draft.replace(final)
    _sync(final.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class Spool:
    def __init__(self, bank_folder: str) -> None:
        self._folder = Path(bank_folder, "spool")
        self._jobs = self._folder / ".jobs"

    def prepare(self, printer: str) -> None:
        (self._folder / printer).mkdir(parents=True, exist_ok=True)

    def submit(self, job: Job, serials: BitMap) -> Job:
        """Give the job its number. It is on disk when this returns."""
        for state in State:
            (self._jobs / state.value).mkdir(parents=True, exist_ok=True)
        job = replace(job, number=self._next_number())
        draft = self._jobs / f"{job.number}.ticket"
        encoded = base64.b64encode(serials.serialize()).decode()
        draft.write_text(f"{json.dumps(asdict(job))}\n{encoded}\n", encoding="ascii")
        sync_and_rename(draft, self._ticket(job.number, State.WAITING))
        return job

    def waiting(self) -> list[int]:
        try:
            names = os.listdir(self._jobs / State.WAITING.value)
        except FileNotFoundError:
            return []
        return sorted(int(name) for name in names if name.isdecimal())

    def find(self, number: int) -> tuple[Job, State] | None:
        """None if the ticket is gone or cannot be read."""
        for state in State:  # In the order that a ticket moves, so a move cannot hide it.
            try:
                with self._ticket(number, state).open(encoding="ascii") as ticket:
                    return Job(**json.loads(ticket.readline())), state
            except (OSError, ValueError, TypeError):
                continue
        return None

    def is_waiting(self, job: Job) -> bool:
        return self._ticket(job.number, State.WAITING).exists()

    def serials(self, job: Job) -> BitMap:
        encoded = self._ticket(job.number, State.WAITING).read_bytes().splitlines()[-1]
        return BitMap.deserialize(base64.b64decode(encoded))

    def listing(self, job: Job) -> Path:
        return self._folder / job.printer / f"{job.number:06d}.txt"

    def draft(self, job: Job) -> Path:
        return self._jobs / f"{job.number}.listing"

    @contextmanager
    def claim(self, job: Job) -> Iterator[bool]:
        """Whether the job still waits, and is ours to work on for the length of the block."""
        try:
            descriptor = os.open(self._ticket(job.number, State.WAITING), os.O_RDONLY)
        except FileNotFoundError:
            yield False
            return
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                yield False
            else:
                yield self.is_waiting(job)
        finally:
            os.close(descriptor)

    def close(self, job: Job, state: State) -> bool:
        """False if the job was no longer waiting."""
        try:
            self._ticket(job.number, State.WAITING).rename(self._ticket(job.number, state))
        except FileNotFoundError:
            return False
        if state is State.CANCELLED:
            self.listing(job).unlink(missing_ok=True)
        return True

    def _ticket(self, number: int, state: State) -> Path:
        return self._jobs / state.value / f"{number:06d}"

    def _next_number(self) -> int:
        with open(os.open(self._jobs / "last", os.O_RDWR | os.O_CREAT, 0o666), "r+") as counter:
            fcntl.flock(counter, fcntl.LOCK_EX)
            last = counter.read().strip()
            # If the counter is lost, a new listing must still not take an old one's name.
            names = [last] if last.isdecimal() else [path.stem for path in self._folder.rglob("*")]
            number = 1 + max((int(name) for name in names if name.isdecimal()), default=0)
            counter.seek(0)
            counter.write(f"{number}\n")
            counter.truncate()
            counter.flush()
            os.fsync(counter.fileno())
        return number
