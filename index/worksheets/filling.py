"""Writing a worksheet's elements into a record: a blank one, or one that is being corrected."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from index.records import elements as described
from index.records.codes import codes_of, is_bracketed_code
from index.records.kinds import KINDS, WORKSHEET_SOURCE, is_worksheet, kind_named, kind_of
from index.records.marc import Field, Record, data_field, make_record
from index.records.remarks import Cause, Remark
from index.text.folding import fold
from index.worksheets import values
from index.worksheets.elements import ACTION, ELEMENTS, INSTITUTION, NUMBER, Element
from index.worksheets.view import cells_of, kept_in, text_of

_BLANK_008 = f"{'':6}nuuuuuuuuxx {'|' * 17}||| d"
_BLANK = make_record("00000nam a22000007  4500", [Field("008", _BLANK_008)])
_NAME_TAGS = ("100", "110", "111", "700", "710", "711")
_SUBFIELD_ORDER = "6tabcegh"


class Filled(NamedTuple):
    record: Record
    remarks: list[Remark]


def new_record(cells: Mapping[str, str]) -> Filled:
    """`cells` maps each element, or other heading, to its text. Nothing is dropped."""
    medium = kind_named(cells.get("SUPPORT", ""))
    draft = _Draft(_BLANK, "")
    given = {name: text for name, text in _with_codes_as_bodies(cells, "").items() if text}
    draft.fill({"TYPE": medium or "LIVRE", **given})
    return Filled(draft.record, draft.remarks)


def corrected(record: Record, cells: Mapping[str, str], call_number_field: str) -> Filled:
    """Only the elements given change, and one given as empty is removed."""
    present = cells_of(record, call_number_field)
    cells = _with_codes_as_bodies(cells, present.get("COLLECTIVITES", ""))
    changes = {name: text for name, text in cells.items() if text != present.get(name, "")}
    draft = _Draft(record, call_number_field)
    draft.fill(changes)
    # Only a worksheet's periodical and codes are indexed, so the record must now be marked as one.
    has_new_code = any(use.surely for use in {*codes_of(draft.record)} - {*codes_of(record)})
    if (has_new_code or changes.get("PERIODIQUE")) and not is_worksheet(draft.record):
        draft.keep("TYPE", kind_of(draft.record))
    return Filled(draft.record, draft.remarks)


class _Draft:
    def __init__(self, record: Record, call_number_field: str) -> None:
        self._leader = record.leader
        self._fields = list(record.fields)
        self._call_number_field = call_number_field
        self.remarks: list[Remark] = []

    @property
    def record(self) -> Record:
        return make_record(self._leader, self._fields)

    def fill(self, cells: Mapping[str, str]) -> None:
        special = {
            "COTE": self._call_number,
            "TYPE": self._kind,
            "TITRE": self._title,
            "PAGES": self._pages,
            "LANGUE": self._languages,
            "DATE": self._date,
            "CARACTERISTIQUES": self._features,
        }
        # In the sheet's order, so that the order of a file's columns makes no difference.
        others = sorted(cells.keys() - ELEMENTS.keys() - {NUMBER, INSTITUTION, ACTION})
        for name in [*filter(cells.__contains__, ELEMENTS), *others]:
            element, text = ELEMENTS.get(name), values.cleaned(cells[name])
            if name in special:
                special[name](text)
            elif not element or not element.tags:
                self.keep(name, text)
            elif element.separator:
                self._list(element, values.items(element, cells[name]))
            else:
                self._subfields(element, text)
        if {"AUTEURS", "COLLECTIVITES"} & cells.keys():
            self._choose_main_entry()

    def keep(self, name: str, text: str) -> None:
        name = name.replace("=", "-")
        new = data_field("887", "  ", [("a", f"{name}={text}"), ("2", WORKSHEET_SOURCE)])
        old = [field for field in self._fields if (kept := kept_in(field)) and kept[0] == name]
        self._replace(old, [new] if text else [])

    def _replace(self, old: list[Field], new: Iterable[Field]) -> None:
        if old:
            self._fields = [field for field in self._fields if field not in old]
        for field in new:
            earlier = (p for p, other in enumerate(self._fields, 1) if other.tag <= field.tag)
            self._fields.insert(max(earlier, default=0), field)

    def _of(self, tags: Iterable[str]) -> list[Field]:
        return [field for field in self._fields if field.tag in tags]

    def _list(self, element: Element, texts: list[str]) -> None:
        """A value that was already there keeps its field, with all that the sheet cannot show."""
        tags = element.tags.split()
        old = self._of(tags)
        new: list[Field] = []
        for text in texts:
            if same := [field for field in old if text_of(field, element) == text]:
                new += same
            elif field := self._new_field(element, tags[0], text):
                new.append(field)
        self._replace(old, new)

    def _new_field(self, element: Element, tag: str, text: str) -> Field | None:
        if tag == "020":
            if not (number := values.standard_number(text, self.remarks)):
                self.keep("ISBN-PERDU", text)
                return None
            tag, text = number
        if tag == "490" and (numbered := re.fullmatch("(.+ ;) (.+)", text)):
            return data_field(tag, element.indicators, zip("av", numbered.groups(), strict=True))
        return data_field(tag, element.indicators, [(element.codes[0], text)])

    def _choose_main_entry(self) -> None:
        """The first person, or else the first body, unless the main entry still stands."""
        names = self._of(_NAME_TAGS)
        if names and not self._of(("100", "110", "111", "130")):
            self._replace(names[:1], [Field("1" + names[0].tag[1:], names[0].data)])
        has_main_entry = bool(self._of(("100", "110", "111", "130")))
        for title in self._of(("245",)):
            self._swap(title, Field("245", str(int(has_main_entry)) + title.data[1:]))

    def _swap(self, old: Field, new: Field | None) -> None:
        place = self._fields.index(old)
        self._fields[place : place + 1] = [new] if new else []

    def _subfields(self, element: Element, text: str) -> None:
        tags, code = element.tags.split(), element.codes[0]
        fields = self._of(tags)
        holders = [field for field in fields if field.values(element.codes)]
        if text and not fields:
            self._replace([], [data_field(tags[0], element.indicators, [(code, text)])])
        for field in (holders or fields)[:1] if text else holders:
            old = field.subfields
            rest = [pair for pair in old if pair[0] not in element.codes]
            owned = [place for place, pair in enumerate(old) if pair[0] in element.codes]
            rank = _SUBFIELD_ORDER.find
            place = owned[0] if owned else sum(rank(other) < rank(code) for other, _ in rest)
            if text:
                # The punctuation that led on to the next subfield stays.
                leading_on = owned and re.search(r"(?: [/:;=+]|,)\Z", old[owned[-1]][1].rstrip())
                ending = leading_on[0] if leading_on and place < len(rest) else ""
                rest.insert(place, (code, text.removesuffix(ending) + ending))
            self._swap(field, data_field(field.tag, field.indicators, rest) if rest else None)

    def _fixed(self, start: int, text: str) -> None:
        old = self._of(("008",))
        data = (old[0].data if old else _BLANK_008).ljust(len(_BLANK_008))
        self._replace(old, [Field("008", data[:start] + text + data[start + len(text) :])])

    def _call_number(self, text: str) -> None:
        tag, codes = self._call_number_field[:3], self._call_number_field[3:] or "ab"
        at_site = any(field.values(codes) for field in self._of((tag,)))
        self._subfields(Element("", tag, codes) if at_site else ELEMENTS["COTE"], text)

    def _kind(self, text: str) -> None:
        kind = kind_named(text or "LIVRE")
        if not kind:
            self.remarks.append(Remark(Cause.UNKNOWN_KIND, text))
        self._leader = self._leader[:6] + KINDS[kind or "LIVRE"].leader + self._leader[8:]
        self.keep("TYPE", kind or text)

    def _title(self, text: str) -> None:
        self._subfields(ELEMENTS["TITRE"], text)
        for title in self._of(("245",)):  # The count of characters that do not file is outdated.
            self._swap(title, Field("245", title.data[:1] + "0" + title.data[2:]))

    def _pages(self, text: str) -> None:
        if count := values.whole_number(text):
            text = f"{count} p."
        elif re.fullmatch(r"\w+ ?[-–]+ ?\w+", text):
            text = f"p. {text}"
        elif text and not re.search("[0-9]", text):
            self.remarks.append(Remark(Cause.NO_PAGES, text))
        self._subfields(ELEMENTS["PAGES"], text)

    def _languages(self, text: str) -> None:
        codes = values.languages(text)
        if codes is None:
            self.remarks.append(Remark(Cause.UNKNOWN_LANGUAGE, text))
        self.keep("LANGUE", text if codes is None else "")
        self._fixed(35, codes[0] if codes else "|||")
        old = self._of(("041",))
        others = [pair for field in old for pair in field.subfields if pair[0] not in "ad"]
        stated = [("a", code) for code in codes or ()] + others
        indicators = old[0].indicators if old else "  "
        self._replace(old, [data_field("041", indicators, stated)] if len(stated) > 1 else [])

    def _date(self, text: str) -> None:
        if len(digits := values.whole_number(text) or "") == 4:
            text = digits
        self._subfields(ELEMENTS["DATE"], text)
        year = re.search(r"(?<![0-9])[0-9]{4}(?![0-9])|\A[12][0-9]{3}(?=[0-9]{4}\Z)", fold(text))
        self._fixed(6, f"s{year[0]}    " if year else "nuuuuuuuu")
        if text and not described.year(self.record):
            self.remarks.append(Remark(Cause.NO_YEAR, text))

    def _features(self, text: str) -> None:
        known = values.features(text)
        if known is None:
            self.remarks.append(Remark(Cause.UNKNOWN_FEATURE, text))
        self.keep("CARACTERISTIQUES", text if known is None else "; ".join(known))


def _with_codes_as_bodies(cells: Mapping[str, str], bodies_now: str) -> dict[str, str]:
    """The 1974 sheet had one box for authors, where a code such as (CCMR) is a body."""
    names = values.items(ELEMENTS["AUTEURS"], cells.get("AUTEURS", ""))
    if not (coded := [name for name in names if is_bracketed_code(name)]):
        return dict(cells)
    return {
        **cells,
        "AUTEURS": "; ".join(name for name in names if name not in coded),
        "COLLECTIVITES": "; ".join([*coded, cells.get("COLLECTIVITES", bodies_now)]),
    }
