"""The one write path. Master file and retrieval file change together, in one transaction."""

import time
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from pyroaring import BitMap

from index import keys
from index.errors import RecordError
from index.records import marc
from index.records.dossier import AddedDescriptor, Dossier
from index.records.marc import Record
from index.records.numbers import LAST_SERIAL, format_number
from index.storage import master
from index.storage.meta import Rules
from index.storage.store import Snapshot, Store

# Postings wait in memory, since filing many under a key costs little more than filing one.
_MOST_WAITING_KEYS = 1_200_000
_MOST_WAITING_POSTINGS = 20_000_000


class Prepared(NamedTuple):
    """A valid record with its keys worked out. Any process can make one, and it pickles cheaply."""

    packed: bytes
    institution: str
    keys: str  # As `record_keys` lists them.

    @property
    def identity(self) -> str:
        return self.keys[: self.keys.index("\n")]


def prepare(record: Record, institution: str, rules: Rules) -> Prepared:
    listed = keys.record_keys(record, institution, rules.call_number_field)
    if not keys.has_a_word(listed):
        raise RecordError("no title, author or subject")
    packed = marc.pack(record)
    if packed.count(b"\x1e") != len(record.tags) + 1:
        raise RecordError("a field terminator (1E) inside a field")
    return Prepared(packed, institution, listed)


class Update:
    """Changes that searchers see whole or not at all. Its own look-ups see them at once."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._meta = snapshot.meta
        self._master = snapshot.master
        self._retrieval = snapshot.retrieval
        self.rules = self._meta.rules
        self._next_serial = self._meta.next_serial
        self._now = int(time.time())
        self._added: defaultdict[str, array[int]] = defaultdict(partial(array, "I"))
        self._removed: defaultdict[str, set[int]] = defaultdict(set)
        self._waiting_postings = 0

    def dossier(self, serial: int) -> Dossier | None:
        return self._master.get(serial)

    def may_have(self, key: str) -> bool:
        """False if nothing is filed under the key, which is quicker to learn than what is."""
        return key in self._added or key[0] == keys.WORD or key in self._retrieval

    def filed_under(self, key: str) -> BitMap:
        if key[0] == keys.WORD:
            self._flush()  # Implied words are filed only then.
        serials = self._retrieval.get(key)
        if key in self._added:
            serials.update(self._added[key])
        if key in self._removed:
            serials -= BitMap(self._removed[key])
        return serials

    def add(self, prepared: Prepared, serial: int | None = None) -> int:
        """Open a new dossier, under the next serial unless the record brings its own."""
        if serial is None:
            serial = self._next_serial
        last = serial >= self._next_serial
        if serial > LAST_SERIAL:
            raise RecordError("the bank has run out of dossier numbers")
        if not last and serial in self._master:
            raise RecordError(f"dossier number {format_number(serial)} is taken")
        if not last and serial in self._meta.cancelled:
            raise RecordError(
                f"dossier {format_number(serial)} was cancelled; numbers are not reused"
            )
        self._master.put(serial, self._new_entry(prepared), last=last)
        self._next_serial = max(self._next_serial, serial + 1)
        self._file(serial, prepared.keys.split("\n"))
        return serial

    def replace(
        self, old: Dossier, prepared: Prepared, added: Iterable[AddedDescriptor] | None = None
    ) -> None:
        """Keep the number and date of entry and, unless others are given, users' descriptors."""
        added = old.added if added is None else tuple(added)
        entry = master.entry(prepared.packed, prepared.institution, added, old.entered, self._now)
        self._master.put(old.serial, entry, last=False)
        before = self._keys(old)
        after = keys.all_keys(prepared.keys, added)
        self._unfile(old.serial, before - after)
        for key in after - before:
            if key in self._removed:
                self._removed[key].discard(old.serial)
        self._file(old.serial, after - before)

    def cancel(self, old: Dossier) -> None:
        self._master.delete(old.serial)
        self._meta.cancelled |= BitMap([old.serial])
        self._unfile(old.serial, self._keys(old))

    def index_again(self, rules: Rules) -> None:
        """Rebuild the retrieval file from the master file."""
        self.rules = self._meta.rules = rules
        self._added.clear()
        self._removed.clear()
        self._retrieval.clear()
        for dossier in self._master:
            self._file(dossier.serial, self._keys(dossier))

    @property
    def wants_samples(self) -> bool:
        return self._master.wants_samples

    def learn_from(self, samples: Iterable[Prepared]) -> None:
        """Show the master file the kind of records to come, so that it stores them smaller."""
        self._master.learn_from([self._new_entry(sample) for sample in samples])

    def _new_entry(self, prepared: Prepared) -> bytes:
        return master.entry(prepared.packed, prepared.institution, (), self._now, self._now)

    def _keys(self, dossier: Dossier) -> set[str]:
        listed = keys.record_keys(dossier.record, dossier.institution, self.rules.call_number_field)
        return keys.all_keys(listed, dossier.added)

    def _file(self, serial: int, under: Collection[str]) -> None:
        added = self._added
        for key in under:
            added[key].append(serial)
        self._count_waiting(len(under))

    def _unfile(self, serial: int, under: Collection[str]) -> None:
        for key in under:
            self._removed[key].add(serial)
        self._count_waiting(10 * len(under))  # A set's entry is that much larger than an array's.

    def _count_waiting(self, postings: int) -> None:
        self._waiting_postings += postings
        if (
            self._waiting_postings > _MOST_WAITING_POSTINGS
            or len(self._added) + len(self._removed) > _MOST_WAITING_KEYS
        ):
            self._flush()

    def _flush(self) -> None:
        for key in [key for key in self._added if key[0] in keys.IMPLYING_A_WORD]:
            self._added[keys.WORD + key[1:]] += self._added[key]
        self._retrieval.apply(self._added, self._removed)
        self._removed.clear()
        self._waiting_postings = 0
        if self._next_serial != self._meta.next_serial:
            self._meta.next_serial = self._next_serial


@contextmanager
def updating(store: Store, on_wait: Callable[[], None] | None = None) -> Iterator[Update]:
    """The changes are on disk when the block ends, and dropped if it raises.

    `on_wait` is called before waiting for another writer to finish.
    """
    with store.writing(on_wait) as snapshot:
        update = Update(snapshot)
        yield update
        update._flush()
