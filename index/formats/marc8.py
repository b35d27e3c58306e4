"""MARC-8 to Unicode, with pymarc's tables.

pymarc's own converter turns what it cannot map into a space without telling its caller, and knows
each character set in only one half of the byte range.
"""

import re
import unicodedata

from pymarc.marc8_mapping import CODESETS, ODD_MAP

UNKNOWN = "\ufffd"
_ASCII, _ANSEL, _EAST_ASIAN = 0x42, 0x45, 0x31
_DELIMITER, _ESCAPE, _SPACE = 0x1F, 0x1B, 0x20
_SWITCH = re.compile(rb"\x1b(?:([bgps])|(?:\$?([(,)-])|\$)!?([0-~]))")
# How MARC-8 carries a character that it lacks.
_REFERENCE = re.compile(r"&#x([0-9A-Fa-f]{4,6});")


def decode(field: bytes) -> str:
    """One field. A byte with no meaning becomes `UNKNOWN`."""
    plain = field.isascii() and _ESCAPE not in field
    text = field.decode() if plain else _translated(field)
    if "&#x" in text:
        text = _REFERENCE.sub(_referenced, text)
    return unicodedata.normalize("NFC", text)


def _referenced(reference: re.Match[str]) -> str:
    code = int(reference[1], 16)
    usable = 0x20 <= code <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF
    return chr(code) if usable else reference[0]


def _translated(field: bytes) -> str:
    sets = [_ASCII, _ANSEL]  # In force for the lower and the upper half.
    characters: list[str] = []
    accents: list[str] = []  # They come before their letter, and go after it.
    position = 0
    while position < len(field):
        byte = field[position]
        if byte == _ESCAPE and (switch := _SWITCH.match(field, position)):
            if switch[1]:
                sets[0] = _ASCII if switch[1] == b"s" else switch[1][0]
            else:
                sets[switch[2] in (b")", b"-")] = switch[3][0]
            position = switch.end()
        elif byte == _DELIMITER:
            # The code is ASCII whatever the set, and no accent belongs on it.
            characters += [*accents, field[position : position + 2].decode("ascii", "replace")]
            accents.clear()
            position += 2
        else:
            character, combines, length = _character(field, position, sets[byte >> 7])
            position += length
            if combines:
                accents.append(character)
            else:
                characters += [character, *accents]
                accents.clear()
    return "".join(characters + accents)


def _character(field: bytes, position: int, charset: int) -> tuple[str, bool, int]:
    byte = field[position]
    if byte <= _SPACE:
        return chr(byte), False, 1
    table = CODESETS.get(_ANSEL if 0x80 <= byte < 0xA0 else charset, {})
    if charset == _EAST_ASIAN:
        three = field[position : position + 3].split(b"\x1f")[0]
        code = int.from_bytes(three) & 0x7F7F7F
        point = table[code][0] if code in table else ODD_MAP.get(code, ord(UNKNOWN))
        return chr(point), False, len(three)
    in_other_half = table.get(byte ^ 0x80) if byte & 0x7F > _SPACE else None
    point, combines = table.get(byte) or in_other_half or (ord(UNKNOWN), 0)
    return chr(point), bool(combines), 1
