"""Telling eight-bit encodings apart, by how much like Western writing each makes the bytes look.

General detectors need paragraphs, and a record or a row may have a single accent.
"""

import re
from collections.abc import Sequence

WINDOWS, MAC, DOS = "cp1252", "mac_roman", "cp850"
NAMES = {WINDOWS: "Windows-1252", MAC: "Mac Roman", DOS: "DOS code page 850"}

_LOWER, _UPPER = "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿœß", "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒ"
_LETTER = f"[A-Za-z{_LOWER}{_UPPER}]"
_ODDITY = re.compile(
    "|".join(
        (
            f"[^\0-\x7f{_LOWER}{_UPPER}’‘“”„«»–—…°ºª§©®™€£¿¡·•½²×´\xa0]",
            f"(?<=[a-z{_LOWER}])[{_UPPER}]",
            f"(?<=[A-Z]{{2}})(?!ß)[{_LOWER}](?=[A-Z]|\\b)",
            f"(?<![A-Za-z])[{_LOWER}](?=[A-Z])",
            f"(?<=[{_LOWER}{_UPPER}]{{2}})[{_LOWER}{_UPPER}](?![a-zA-Z])",
            f"(?<={_LETTER})[‘“”„«»…§©®™€£¿¡•½²×°](?={_LETTER})",
            f"(?<={_LETTER})[„«§£¿¡ª](?!{_LETTER})|(?<!{_LETTER})[ÕÿœŒ]\\b",
        )
    )
)


def oddities(data: bytes, encoding: str) -> int:
    text = data.decode(encoding, "replace")
    if re.search("\t(?:[0-9 #]{2}ƒ[a-z]+\t|ƒƒ)", text):  # The delimiter of keyed MARC.
        text = text.replace("ƒ", " ")
    return len(_ODDITY.findall(re.sub("[\x1f^][a-z]", " ", text)))  # Less the subfield codes.


def likeliest(data: bytes, encodings: Sequence[str] = (WINDOWS, MAC, DOS)) -> str | None:
    """The first of those that read best, or None if none reads well."""
    best = min(encodings, key=lambda encoding: oddities(data, encoding))
    upper_bytes = sum(byte > 127 for byte in data)
    return best if 5 * oddities(data, best) <= upper_bytes else None
