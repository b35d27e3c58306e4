"""The part of an import that needs no bank: decoding records and working out their keys."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from index.errors import RecordError
from index.formats.incoming import Incoming
from index.records.identifiers import invalid_isbns
from index.records.marc import Record
from index.storage.meta import Rules
from index.update import Prepared, prepare

_NOT_DOCUMENTS = {  # By leader/06.
    "z": "authority",
    **dict.fromkeys("uvxy", "holdings"),
    "w": "classification",
    "q": "community information",
}


class Ready(NamedTuple):
    prepared: Prepared
    serial: int | None
    warnings: Sequence[str]


class Skipped(NamedTuple):
    sort: str


Outcome = Ready | Skipped | RecordError
# A `Ready` travels between processes as a plain tuple, which pickles several times faster.
Parcel = tuple[bytes, str, str, int | None, Sequence[str]] | Skipped | RecordError


def unwrapped(parcel: Parcel) -> Outcome:
    if isinstance(parcel, (Skipped, RecordError)):
        return parcel
    packed, institution, listed, serial, warnings = parcel
    return Ready(Prepared(packed, institution, listed), serial, warnings)


class Preparation(NamedTuple):
    decode: Callable[[Any], Incoming]
    institution: str
    rules: Rules

    def run(self, contents: list[Any]) -> list[Parcel]:
        """`unwrapped` makes outcomes of these."""
        outcomes: list[Parcel] = []
        for content in contents:
            try:
                outcomes.append(content if isinstance(content, RecordError) else self._one(content))
            except RecordError as error:
                outcomes.append(error)
        return outcomes

    def _one(self, content: Any) -> Parcel:
        record, warnings, serial, institution = self.decode(content)
        if record.leader[6] in _NOT_DOCUMENTS:
            return Skipped(_NOT_DOCUMENTS[record.leader[6]])
        if record.leader[5] == "d":
            return Skipped("deleted")
        if _is_unimarc(record):
            raise RecordError("this is UNIMARC (its title is in field 200), not MARC 21")
        prepared = prepare(record, institution or self.institution, self.rules)
        if "020" in record.tags:
            warnings = [*warnings, *(f"invalid ISBN, kept: {n}" for n in invalid_isbns(record))]
        return (*prepared, serial, warnings)


def _is_unimarc(record: Record) -> bool:
    return "245" not in record.tags and "200" in record.tags
