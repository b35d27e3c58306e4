"""The few facts that the bank keeps about itself."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from pyroaring import BitMap

from index.storage.compression import NO_DICTIONARY

if TYPE_CHECKING:
    import lmdb

FORMAT_VERSION = 1


class Rules(NamedTuple):
    """What decides a record's keys."""

    version: int
    call_number_field: str


class JournalPosition(NamedTuple):
    """The last batch that the bank committed, and where the journal has it."""

    batch: int = 0
    file: int = 0
    start: int = 0
    token: bytes = bytes(8)


class Meta:
    def __init__(self, transaction: lmdb.Transaction[bytes], tree: lmdb._Database) -> None:
        self._transaction = transaction
        self._tree = tree

    def _get(self, name: str, default: bytes) -> bytes:
        return self._transaction.get(name.encode(), default, self._tree)

    def _put(self, name: str, value: bytes) -> None:
        self._transaction.put(name.encode(), value, db=self._tree)

    @property
    def format_version(self) -> int:
        return int(self._get("format", b"0"))

    @format_version.setter
    def format_version(self, version: int) -> None:
        self._put("format", b"%d" % version)

    @property
    def rules(self) -> Rules:
        version, _, call_number_field = self._get("rules", b"0").decode().partition(" ")
        return Rules(int(version), call_number_field)

    @rules.setter
    def rules(self, rules: Rules) -> None:
        self._put("rules", f"{rules.version} {rules.call_number_field}".encode())

    @property
    def next_serial(self) -> int:
        return int(self._get("next serial", b"1"))

    @next_serial.setter
    def next_serial(self, serial: int) -> None:
        self._put("next serial", b"%d" % serial)

    @property
    def cancelled(self) -> BitMap:
        return BitMap.deserialize(self._get("cancelled", BitMap().serialize()))

    @cancelled.setter
    def cancelled(self, serials: BitMap) -> None:
        self._put("cancelled", serials.serialize())

    @property
    def journal(self) -> JournalPosition:
        if not (stored := self._get("journal", b"")):
            return JournalPosition()
        batch, file, start, token = stored.decode().split()
        return JournalPosition(int(batch), int(file), int(start), bytes.fromhex(token))

    @journal.setter
    def journal(self, at: JournalPosition) -> None:
        self._put("journal", f"{at.batch} {at.file} {at.start} {at.token.hex()}".encode())

    @property
    def newest_dictionary(self) -> int:
        return int(self._get("newest dictionary", b"%d" % NO_DICTIONARY))

    def dictionary(self, number: int) -> bytes:
        return self._get(f"dictionary {number}", b"")

    def add_dictionary(self, dictionary: bytes) -> None:
        number = self.newest_dictionary + 1
        self._put(f"dictionary {number}", dictionary)
        self._put("newest dictionary", b"%d" % number)
