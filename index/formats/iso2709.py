"""MARC 21 in ISO 2709.

Terminators are trusted over lengths, which exporters get wrong in many ways: counted in characters,
or wrapped beyond 99,999. pymarc's reader trusts the lengths, and is too slow for large imports.
"""

import re
import struct
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial

from index.errors import RecordError
from index.formats.charsets import decode_record
from index.formats.incoming import LARGEST_PIECE, TOO_LARGE, Incoming, Piece, Reading
from index.records.marc import Record, standard_leader

_RECORD_END, _FIELD_END = b"\x1d", b"\x1e"
_LEADER_SIZE, _ENTRY_SIZE = 24, 12
_BETWEEN_RECORDS = b"\r\n\t \0\x1a\xef\xbb\xbf"
_START = re.compile(
    rb"[0-9]{5}[a-z ][a-z][ -~]{3}[2 ]{2}[0-9]{5}[ -~]{7}(?:[0-9A-Za-z]{3}[0-9]{9}){1,9999}+\x1e"
)
_DIRECTORY = re.compile(rb"(?:[0-9A-Za-z ]{3}[0-9 ]{9})*")


def recognises(head: bytes) -> bool:
    return _START.search(head) is not None or (head[:5].isdigit() and _FIELD_END in head)


def read(blocks: Iterable[bytes], encoding: str | None) -> Reading:
    return Reading(_pieces(blocks), partial(decode, encoding=encoding))


def _terminated(blocks: Iterable[bytes]) -> Iterator[tuple[int, bytes | None]]:
    """The offset and bytes of each stretch between terminators; None if it is too large."""
    offset = dropped = 0
    rest = b""
    for block in blocks:
        *whole, rest = (rest + block).split(_RECORD_END)
        for stretch in whole:
            yield offset, None if dropped else stretch
            offset += dropped + len(stretch) + 1
            dropped = 0
        if len(rest) > LARGEST_PIECE:
            dropped += len(rest)
            rest = b""
    yield offset, None if dropped else rest


def _pieces(blocks: Iterable[bytes]) -> Iterator[Piece]:
    count = 0
    for offset, stretch in _terminated(blocks):
        if stretch is None:
            count += 1
            yield f"record {count} (byte {offset})", RecordError(TOO_LARGE)
            continue
        starts = [len(stretch) - len(stretch.lstrip(_BETWEEN_RECORDS))]
        if not stretch.startswith(b"%05d" % (len(stretch) + 1)):
            # A record that lost its end must not take the next one down with it.
            starts += (match.start() for match in _START.finditer(stretch, starts[0] + 1))
        for start, end in zip(starts, [*starts[1:], len(stretch)], strict=True):
            if start < end:
                count += 1
                yield f"record {count} (byte {offset + start})", stretch[start:end]


def decode(raw: bytes, encoding: str | None = None) -> Incoming:
    head, terminator, body = raw.partition(_FIELD_END)
    if not terminator or len(head) < _LEADER_SIZE:
        raise RecordError("no leader and directory: this is not a MARC record, or it is cut short")
    # Some exporters drop one of the leader's blanks.
    size = _LEADER_SIZE - (len(head) % _ENTRY_SIZE == _ENTRY_SIZE - 1)
    leader, directory = head[:size].decode("ascii", "replace"), head[size:]
    if len(directory) % _ENTRY_SIZE or not (directory.isdigit() or _DIRECTORY.fullmatch(directory)):
        raise RecordError("the directory is damaged")
    entries = _tags_and_offsets(len(directory) // _ENTRY_SIZE).unpack(directory)
    tags = b",".join(entries[::2]).decode().split(",") if entries else []

    body = body.rstrip(b"\r\n\0\x1a")
    if not body.endswith(_FIELD_END) and int(directory[-9:-5].replace(b" ", b"") or 0) > (
        len(body) - body.rfind(_FIELD_END)
    ):
        raise RecordError("the record is cut short")
    body = body.removesuffix(_FIELD_END)
    repairs = []
    if (present := body.count(_FIELD_END) + 1) != len(tags):
        body = _with_last_field_joined(body, present, directory)
        repairs.append(f"terminators inside a field were dropped: {tags[-1]}")

    fields, warnings = decode_record(body, leader[9] == "a", encoding)
    warnings += repairs
    offsets = list(entries[1::2])
    if offsets != sorted(offsets):
        fields = _in_directory_order(fields, body, offsets)
    return Incoming(Record(standard_leader(leader), tuple(tags), tuple(fields)), warnings)


@lru_cache(maxsize=256)
def _tags_and_offsets(entries: int) -> struct.Struct:
    return struct.Struct("3s4x5s" * entries)


def _with_last_field_joined(body: bytes, present: int, directory: bytes) -> bytes:
    """Some exporters write several local fields under the directory's last entry."""
    listed = len(directory) // _ENTRY_SIZE
    if 0 < listed < present:
        *others, last = body.split(_FIELD_END, listed - 1)
        if directory[-9:-5] == b"%04d" % (len(last) + 1):
            return _FIELD_END.join([*others, re.sub(rb"\x1e(?:..(?=\x1f))?", b"", last)])
    raise RecordError(f"the directory lists {listed} fields, but the record has {present}")


def _in_directory_order(fields: list[str], body: bytes, offsets: list[bytes]) -> list[str]:
    """Fields may be stored in any order. Offsets that point elsewhere are wrong, and ignored."""
    starts = [0, *(end.end() for end in re.finditer(_FIELD_END, body))]
    by_offset = {b"%05d" % start: field for start, field in zip(starts, fields, strict=True)}
    return [by_offset[offset] for offset in offsets] if by_offset.keys() == {*offsets} else fields
