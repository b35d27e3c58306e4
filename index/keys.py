"""The keys of the retrieval file, and which of them a dossier is filed under.

A key is one character that names an index, then the term.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from index.records import elements, identifiers
from index.records.dossier import AddedDescriptor
from index.records.kinds import kind_of
from index.records.marc import Field, Record, pack, stands_for
from index.text.descriptors import descriptors, name_words, title_key
from index.text.folding import fold

# Raise this whenever a record's keys would change. A bank is then indexed again on opening.
RULES_VERSION = 1

EVERYTHING = "*"
INSTITUTION = "@"
DIGEST = "#"
WORD = "W"
TITLE_WORD = "T"
SUBJECT_WORD = "S"
PUBLISHER_WORD = "E"
AUTHOR = "A"
NAME_AS_SUBJECT = "X"
TITLE_KEY = "K"
CALL_NUMBER = "C"
IDENTIFIER = "I"
YEAR = "D"
LANGUAGE = "L"
KIND = "G"

_LONGEST_KEY = 500  # Bytes. LMDB takes 511.
_ALWAYS_FITS = _LONGEST_KEY // 4  # Characters.

_IDENTIFIER_FIELDS = frozenset({"010", "020", "022", "035"})
_TEXT_FIELDS = frozenset(
    {
        *elements.TITLE_FIELDS,
        *elements.NAME_FIELDS,
        *elements.SUBJECT_FIELDS,
        *elements.PUBLISHER_FIELDS,
        "880",
    }
)
_CALL_NUMBER_GAP = re.compile(r"(?<=[0-9])([\x00-/:-@\[-\x7f]+)(?=[0-9])|[\x00-/:-@\[-\x7f]+")


def fitted(key: str) -> str:
    """The key, cut to what LMDB can hold. Terms that differ only beyond that are one."""
    if len(key) <= _ALWAYS_FITS:
        return key
    return key.encode()[:_LONGEST_KEY].decode(errors="ignore")


def heading(words: Iterable[str]) -> str:
    """A name as a term. Every word ends in a space, so a prefix can ask for whole words."""
    return "".join([word + " " for word in words])


def call_number_term(text: str) -> str:
    """Spacing and punctuation vary, so they count only where they part two numbers."""
    return _CALL_NUMBER_GAP.sub(
        lambda gap: "" if not gap[1] else "." if gap[1] == "." else " ", fold(text)
    )


def identifier_key(identifier: identifiers.Identifier) -> str:
    return f"{IDENTIFIER}{identifier.number} {identifier.source}"


def identity_key(record: Record) -> str:
    """The key under which an earlier copy of this record would be filed."""
    own = identifiers.own_number(record)
    if own.number:
        return fitted(identifier_key(own))
    from hashlib import blake2b  # Loading OpenSSL would slow every one-off search.

    return DIGEST + blake2b(pack(record).encode(), digest_size=8).hexdigest()


def dossier_keys(
    record: Record, institution: str, added: Iterable[AddedDescriptor], call_number_field: str
) -> set[str]:
    keys = {EVERYTHING, INSTITUTION + institution, KIND + kind_of(record), identity_key(record)}
    for field in record.fields:
        if field.tag in _TEXT_FIELDS:
            keys.update(_text_keys(field))
        elif field.tag in _IDENTIFIER_FIELDS:
            keys.update(map(identifier_key, identifiers.in_field(field)))
    keys.update(added_keys(added))
    keys.update([LANGUAGE + code for code in elements.languages(record)])
    for index, term in (
        (YEAR, elements.year(record)),
        (TITLE_KEY, title_key(elements.title_proper(record))),
        (CALL_NUMBER, call_number_term(elements.call_number(record, call_number_field))),
    ):
        if term:
            keys.add(index + term)
    return set(map(fitted, keys)) if max(map(len, keys)) > _ALWAYS_FITS else keys


def added_keys(added: Iterable[AddedDescriptor]) -> list[str]:
    return [fitted(key) for text, _ in added for key in _word_keys(text, WORD + SUBJECT_WORD)]


def _word_keys(text: str, indexes: str) -> list[str]:
    words = descriptors(text)
    return [index + word for index in indexes for word in words]


def _heading_keys(text: str, index: str) -> list[str]:
    words = name_words(text)
    return [index + heading(words)] if words else []


@lru_cache(maxsize=20_000)  # A catalogue repeats its subjects, names and series.
def _text_keys(field: Field) -> list[str]:
    tag = stands_for(field)
    if codes := elements.TITLE_FIELDS.get(tag):
        return _word_keys(field.text(codes), WORD + TITLE_WORD)
    if codes := elements.NAME_FIELDS.get(tag):
        name = field.text(codes)
        return _word_keys(name, WORD) + _heading_keys(name, AUTHOR)
    if codes := elements.PUBLISHER_FIELDS.get(tag):
        return _word_keys(field.text(codes), PUBLISHER_WORD)
    keys = _word_keys(field.text(elements.SUBJECT_FIELDS.get(tag, "")), WORD + SUBJECT_WORD)
    if codes := elements.SUBJECT_NAME_FIELDS.get(tag):
        keys += _heading_keys(field.text(codes), NAME_AS_SUBJECT)
    return keys
