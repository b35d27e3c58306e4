"""The B+trees in `data.mdb`, and the pair of them that makes up each file of the bank.

A file's first tree has every key, and never a value too long for its leaf: with the branch pages
resident, that is one access. A longer value leaves a stub there and goes to the second tree, whose
few leaves are resident too: reading the value's pages is the second access.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from index.errors import BankError

if TYPE_CHECKING:
    import lmdb

META, REGISTERS = b"meta", b"registers"
MASTER, MASTER_LONG = b"master", b"master long"
RETRIEVAL, RETRIEVAL_LONG = b"retrieval", b"retrieval long"
LONG_TREES = (MASTER_LONG, RETRIEVAL_LONG)
TREES = (META, REGISTERS, MASTER, RETRIEVAL, *LONG_TREES)

# The first byte of a stub. Every other value starts with another byte.
STUB = 0


class TreePair:
    __slots__ = ("_largest_node", "_long", "_request", "_short", "_transaction")

    def __init__(
        self,
        transaction: lmdb.Transaction[bytes],
        short: lmdb._Database,
        long: lmdb._Database,
        largest_node: int,
        request: Callable[[bytes], None],
    ) -> None:
        self._transaction = transaction
        self._short = short
        self._long = long
        self._largest_node = largest_node
        self._request = request

    def __len__(self) -> int:
        return self._transaction.stat(self._short)["entries"]

    def head(self, key: bytes) -> bytes | None:
        """The value, or its stub."""
        return self._transaction.get(key, None, self._short)

    def heads_from(self, key: bytes) -> Iterator[tuple[bytes, bytes]]:
        cursor = self._transaction.cursor(self._short)
        return iter(cursor) if (cursor.set_range(key) if key else cursor.first()) else iter(())

    def heads_before(self, key: bytes) -> Iterator[tuple[bytes, bytes]]:
        """Backwards."""
        cursor = self._transaction.cursor(self._short)
        found = cursor.prev() if cursor.set_range(key) else cursor.last()
        return cursor.iterprev() if found else iter(())

    def body(self, key: bytes) -> bytes:
        """The value that a stub stands for."""
        self._request(key)
        value = self._transaction.get(key, None, self._long)
        if value is None:
            raise BankError(f"the bank is damaged: the value of {key!r} is missing")
        return value

    def put(self, key: bytes, value: bytes, *, was_long: bool = False, last: bool = False) -> None:
        """`last` promises that the key follows all others, which fills pages to the brim."""
        if len(key) + len(value) > self._largest_node:
            self._transaction.put(key, value, db=self._long)
            value = bytes([STUB])
        elif was_long:
            self._transaction.delete(key, db=self._long)
        if not self._transaction.put(key, value, True, True, last, self._short):
            raise BankError(f"the bank is damaged: {key!r} is out of order")

    def put_if_new(self, key: bytes, short_value: bytes) -> bool:
        return self._transaction.put(key, short_value, True, False, False, self._short)

    def fill(self, items: list[tuple[bytes, bytes]]) -> None:
        """Write a whole file at once. It must be empty, and the keys in order."""
        long_items = []
        for place, (key, value) in enumerate(items):
            if len(key) + len(value) > self._largest_node:
                long_items.append((key, value))
                items[place] = key, bytes([STUB])
        for tree, pairs in ((self._short, items), (self._long, long_items)):
            given, taken = self._transaction.cursor(tree).putmulti(pairs, append=True)
            if taken != given:
                raise BankError("the bank is damaged: keys are out of order")

    def put_stub(self, key: bytes, note: bytes) -> None:
        """Leave a short note in a stub, without rewriting the long value."""
        self._transaction.put(key, bytes([STUB]) + note, db=self._short)

    def delete(self, key: bytes) -> None:
        self._transaction.delete(key, db=self._short)
        self._transaction.delete(key, db=self._long)

    def clear(self) -> None:
        self._transaction.drop(self._short, delete=False)
        self._transaction.drop(self._long, delete=False)
