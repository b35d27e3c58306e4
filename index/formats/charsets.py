"""Deciding how a file, or one ISO 2709 record, is encoded."""

import codecs
import re

from index.errors import RecordError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ENCODED_TWICE = re.compile(rb"\xc3(?:[\x82-\x9f]|[\xa0-\xaf]\xc2.)\xc2")
# In MARC-8 an accent precedes a letter. These places for one suggest another encoding.
_MISPLACED_ACCENT = re.compile(rb"[\xe0-\xfe](?:[\x1e\x1f ,.;:]|[\xe0-\xfe]{3})")
_UPPER_HALF = bytes(range(128, 256))


def marked_encoding(head: bytes) -> str | None:
    """What a byte-order mark says or, without one, what the zeros of UTF-16 show."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:8:2], head[1:8:2]
    if odd == bytes(4) and all(even):
        return "utf-16-le"
    return "utf-16-be" if even == bytes(4) and all(odd) else None


def decode_record(
    body: bytes, says_utf8: bool, encoding: str | None
) -> tuple[list[str], list[str]]:
    """A record's fields as text, and warnings. The bytes decide, as leaders are often wrong."""
    if encoding:
        try:
            return [field.decode(encoding) for field in body.split(b"\x1e")], []
        except UnicodeError:
            raise RecordError(f"the text is not {encoding}") from None
    if body.isascii():
        if b"\x1b" not in body and (says_utf8 or b"&#x" not in body):
            return body.decode().split("\x1e"), []
        return _from_marc8(body, says_utf8)
    try:
        text = body.decode()
    except UnicodeDecodeError:
        text = body.decode(errors="replace")
        damaged = text.count("\ufffd")
        # MARC-8 seldom makes valid UTF-8 by chance, so mostly valid means damaged UTF-8.
        if sum(character > "\x7f" for character in text) - damaged <= damaged:
            return _from_marc8(body, says_utf8)
        return text.split("\x1e"), [f"damaged UTF-8: {damaged} characters became U+FFFD"]
    warnings = [] if says_utf8 else ["the leader says MARC-8, but the text is UTF-8"]
    fields = text.split("\x1e")
    if _ENCODED_TWICE.search(body):
        repaired = [_decoded_again(field) for field in fields]
        if repaired != fields:
            return repaired, [*warnings, "UTF-8 encoded twice was repaired"]
    return fields, warnings


def _decoded_again(field: str) -> str:
    try:
        return field.encode("latin-1").decode()
    except UnicodeError:
        return field


def _from_marc8(body: bytes, says_utf8: bool) -> tuple[list[str], list[str]]:
    from index.formats import marc8  # Its tables are large, and many imports do without.

    fields = [marc8.decode(field) for field in body.split(b"\x1e")]
    warnings = ["the leader says UTF-8, but the text is MARC-8"] if says_utf8 else []
    unknown = sum(field.count(marc8.UNKNOWN) for field in fields)
    if b"\x1b" not in body:
        doubtful = unknown + len(_MISPLACED_ACCENT.findall(body))
        upper_bytes = len(body) - len(body.translate(None, _UPPER_HALF))
        if doubtful > 3 and doubtful * 5 > upper_bytes:
            raise RecordError("the text is neither UTF-8 nor MARC-8; name its --encoding")
    if unknown:
        warnings.append(f"bytes with no meaning in MARC-8: {unknown} became U+FFFD")
    return fields, warnings
