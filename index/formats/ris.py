"""RIS: a two-letter tag on each line, from TY to ER.

rispy drops a last reference that has no ER, and the repeats of many tags, without a word.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from index.formats import citations, sheets
from index.formats.incoming import Incoming, Reading, paragraphs
from index.formats.sheets import WHOLE, Cells
from index.formats.textfile import TextFile
from index.records.kinds import KINDS
from index.worksheets import values
from index.worksheets.elements import ELEMENTS, NUMBER

# A word processor makes a dash of the hyphen.
_LINE = re.compile(r"\s*([A-Z][A-Z0-9])(?:  ?|\t|\xa0+)[-–—](?:\s(.*)|\Z)")
_START = re.compile(r"^\s*?TY[ \t\xa0]*[-–—](?:\s|\Z)", re.MULTILINE)
_LINE_END = re.compile("[\r\n]+")
_WHOLE_TAG = "U5"  # One of the five left to each program's own use.
# Each element's tags. The first is written; where one value is wanted, the first present is read.
_TAGS = {
    "AUTEURS": "AU A1 A2 A3 A4 ED",
    "TITRE": "TI T1 CT BT",
    "PERIODIQUE": "T2 JF JO BT JA J2 J1",
    "COLLECTION": "T3",
    "EDITION": "ET",
    "LIEU": "CY PP",
    "EDITEUR": "PB",
    "DATE": "PY Y1 DA",
    "VOLUMES": "NV",
    "LANGUE": "LA",
    "ISBN": "SN",
    "COTE": "CN",
    "DESCRIPTEURS": "KW",
    "NOTES": "N1",
    "RESUME": "AB N2",
    "LIENS": "UR",
}
_ONE_A_LINE = ("KW", "SN", "UR", "AU", "A1", "A2", "A3", "A4")  # EndNote repeats no tag for these.


def recognises(text: str) -> bool:
    return _START.search(text[:4096]) is not None


def read(lines: TextFile) -> Reading:
    return Reading(paragraphs(_watched(lines), _starts_reference), decode, lines.warnings)


def _watched(file: TextFile) -> Iterator[str]:
    """Prose may stand above the first reference, but a tag there belongs to one that is lost."""
    lines, is_lost = iter(file), False
    for line in lines:
        yield line
        if _START.match(line):
            break
        is_lost = is_lost or bool(_LINE.match(line))
    if is_lost:
        file.warnings.append("what precedes the first reference has no TY line, and was not read")
    yield from lines


def _starts_reference(line: str, _: str) -> bool:
    return _START.match(line) is not None


def decode(lines: list[str]) -> Incoming:
    tags = [(start := _LINE.match(line)) and start[1] for line in lines]
    end = tags.index("ER") if "ER" in tags else len(lines)
    incoming = sheets.restored(_cells(lines[:end]), lambda cells: _cells(written(cells)))
    if {*tags[end:]} - {"ER", None}:
        lost = "what follows this reference has no TY line, and was not read"
        return incoming._replace(warnings=[*incoming.warnings, lost])
    return incoming


def _tagged(lines: Iterable[str]) -> dict[str, list[str]]:
    found: dict[str, list[list[str]]] = defaultdict(list)  # Each value is its lines.
    tag = "TY"
    for line in filter(str.strip, lines):
        if start := _LINE.match(line):
            tag = start[1]
            found[tag].append([(start[2] or "").strip()])
        elif tag in _ONE_A_LINE or not found[tag]:
            found[tag].append([line.strip()])
        else:
            found[tag][-1].append(line.strip())
    found.pop("ER", None)
    return {tag: [*map(" ".join, texts)] for tag, texts in found.items()}


def _cells(lines: Iterable[str]) -> Cells:
    tags = _tagged(lines)
    found: dict[str, list[str]] = defaultdict(list)

    def take(tag: str) -> str:
        return " ".join(tags.pop(tag, []))

    cited_type, *stray = re.sub(r"\ATY\W+", "", take("TY")).split(maxsplit=1) or [""]
    found["TYPE"].append(kind := citations.kind_for(cited_type))
    found["NOTES"] += stray  # A line with no tag that follows TY.
    if tags.get(_WHOLE_TAG, [""])[0].startswith('{"leader"'):
        found[WHOLE], found[NUMBER] = tags.pop(_WHOLE_TAG), [take("ID")]
    is_part = kind == "TIRE-A-PART"
    if not is_part:  # For a whole book, the secondary title is its series.
        found["COLLECTION"] += tags.pop("T2", [])
    for name, listed in _TAGS.items():
        for tag in listed.split():
            if ELEMENTS[name].separator or not any(found[name]):
                found[name] += tags.pop(tag, [])
    # A comma at its end marks the name of a body.
    names = [name for name in found["AUTEURS"] if name]
    found["COLLECTIVITES"] = [name.rstrip(",") for name in names if name.endswith(",")]
    found["AUTEURS"] = [name for name in names if not name.endswith(",")]
    found["DATE"] = [date.strip("/").replace("/", "-") for date in found["DATE"]]
    found["ISBN"] = [
        n for text in found["ISBN"] for n in re.split(r"(?<=[0-9X)]),? (?=[0-9-]{8})", text)
    ]
    found["LIENS"].append(citations.link(take("DO")))
    pages = "-".join(filter(None, (take("SP"), take("EP"))))
    if not is_part and "-" not in pages:
        found["PAGES"], pages = [pages], ""
    found["REFERENCE"].append(citations.reference(take("VL"), take("IS"), pages))
    found |= {f"RIS {tag}": texts for tag, texts in tags.items()}
    return dict.fromkeys(_TAGS, "") | sheets.merged(found)


def written(cells: Cells) -> list[str]:
    """One reference's lines."""
    kind = cells["TYPE"] if cells["TYPE"] in KINDS else "LIVRE"
    kind = "TIRE-A-PART" if cells.get("PERIODIQUE") else kind
    pairs = [("TY", citations.type_for(kind)), ("ID", cells[NUMBER])]
    for name, tags in _TAGS.items():
        texts = values.items(ELEMENTS[name], cells.get(name, ""))
        if name == "AUTEURS":
            bodies = values.items(ELEMENTS["COLLECTIVITES"], cells.get("COLLECTIVITES", ""))
            texts += (f"{body}," for body in bodies)
        elif name == "DATE":
            texts = re.findall("[0-9]{4}", cells.get(name, ""))[:1]
        pairs += ((tags[:2], text) for text in texts)
    cited = re.fullmatch(
        r"(?:vol\. ([^,]+),? ?)?(?:no ([^,]+),? ?)?(?:p\. ([^-]+)-?(.*))?",
        cells.get("REFERENCE", ""),
    )
    if cited and cited[0]:
        pairs += zip(("VL", "IS", "SP", "EP"), cited.groups(""), strict=True)
    elif pages := re.search(r"([0-9]+) ?p", cells.get("PAGES", "")):
        pairs.append(("SP", pages[1]))
    pairs.append((_WHOLE_TAG, cells[WHOLE]))
    return [*(f"{tag}  - {_LINE_END.sub(' ', text)}" for tag, text in pairs if text), "ER  - ", ""]
