"""What every format gives to an import.

Reading has two halves: cutting a file into pieces, which is quick and sequential, and decoding
each piece, which another process can do.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from index.records.marc import Record


class Incoming(NamedTuple):
    record: Record
    warnings: Sequence[str] = ()  # Each is its kind, then perhaps a colon and details.
    serial: int | None = None
    institution: str | None = None


# Where it stands, for a person, and its content. The content of a piece that is already known to
# be bad is a RecordError.
Piece = tuple[str, Any]


class Reading(NamedTuple):
    pieces: Iterator[Piece]
    decode: Callable[[Any], Incoming]  # Raises RecordError.
    warnings: Sequence[str] = ()  # About the file as a whole.


# Of one record, in bytes or characters. It bounds memory when terminators are missing.
LARGEST_PIECE = 8 << 20
TOO_LARGE = f"no end of record within {LARGEST_PIECE >> 20} MB"
