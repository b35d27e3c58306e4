"""A record's class, and the broad division that it falls in."""

import re
from typing import NamedTuple

from cyber.paper.messages import Message
from index.formats.quebec import BEAULIEU
from index.records.identifiers import REGENSBURG
from index.records.marc import Record
from index.text.folding import fold
from index.text.shelving import shelf_key

_CONGRESS = re.compile(r"([A-HJ-NP-VZ][A-Z]{0,2})[ ']?([0-9]{1,4}(?:\.[0-9]+)?)(?![0-9])")
_DEWEY = re.compile(r"[A-Z]?([0-9]{3}(?:[/']?\.[0-9/']*[0-9])?)(?![0-9])")
_CAPTIONS = {
    "A": Message("Ouvrages généraux", "General works"),
    "B": Message("Philosophie, psychologie et religion", "Philosophy, psychology and religion"),
    "C": Message("Sciences auxiliaires de l'histoire", "Auxiliary sciences of history"),
    "D": Message("Histoire générale", "World history"),
    "E": Message("Histoire de l'Amérique", "History of America"),
    "F": Message("Histoire locale de l'Amérique", "Local history of America"),
    "G": Message("Géographie, anthropologie et loisirs", "Geography, anthropology and leisure"),
    "H": Message("Sciences sociales", "Social sciences"),
    "J": Message("Science politique", "Political science"),
    "K": Message("Droit", "Law"),
    "L": Message("Éducation", "Education"),
    "M": Message("Musique", "Music"),
    "N": Message("Beaux-arts", "Fine arts"),
    "P": Message("Langues et littératures", "Languages and literatures"),
    "Q": Message("Sciences", "Science"),
    "R": Message("Médecine", "Medicine"),
    "S": Message("Agriculture", "Agriculture"),
    "T": Message("Techniques", "Technology"),
    "U": Message("Science militaire", "Military science"),
    "V": Message("Science navale", "Naval science"),
    "Z": Message("Bibliographie et bibliothèques", "Bibliography and libraries"),
    "000": Message("Généralités", "General works"),
    "100": Message("Philosophie et psychologie", "Philosophy and psychology"),
    "200": Message("Religion", "Religion"),
    "300": Message("Sciences sociales", "Social sciences"),
    "400": Message("Langues", "Languages"),
    "500": Message("Sciences", "Science"),
    "600": Message("Techniques", "Technology"),
    "700": Message("Arts et loisirs", "Arts and leisure"),
    "800": Message("Littérature", "Literature"),
    "900": Message("Histoire et géographie", "History and geography"),
}
_OFFICIAL = Message("Publications officielles (Beaulieu)", "Official publications (Beaulieu)")
_OTHERS = Message("Autres classes", "Other classes")
_UNCLASSED = Message("Sans classe", "Unclassed")


class Classed(NamedTuple):
    number: str
    division: Message
    division_key: str

    @property
    def key(self) -> str:
        return shelf_key(self.number)


def _in_a_known_scheme(text: str) -> Classed | None:
    if congress := None if ":" in text else _CONGRESS.match(text):
        number, division, scheme = f"{congress[1]} {congress[2]}", text[0], "1"
    elif dewey := _DEWEY.match(text):
        number, division, scheme = re.sub("[/']", "", dewey[1]), dewey[1][0] + "00", "2"
    else:
        return None
    caption = Message(*(f"{division}. {name}" for name in _CAPTIONS[division]))
    return Classed(number, caption, scheme + division)


def class_of(record: Record, call_number: str) -> Classed:
    """From the call number if that shows a class, or else from a classification field."""
    for field in record.get("084"):
        if field.text("2") == BEAULIEU:
            return Classed(field.text("a"), _OFFICIAL, "3")
    shelved = fold(call_number)
    stated = [value for field in record.get("050", "055", "082") for value in field.values("a")[:1]]
    # Regensburg's notation looks like that of the Library of Congress, but means other things.
    for text in () if record.control("003") == REGENSBURG else (shelved, *map(fold, stated)):
        if known := _in_a_known_scheme(text.strip()):
            return known
    other = shelved or next((fold(field.text("a")) for field in record.get("080", "084")), "")
    if not other.strip():
        return Classed("", _UNCLASSED, "9")
    start = re.match(r"[^:]+(?=:)|(?:[0-9]+/)?[A-Z]+ ?[0-9]+(?:\.[0-9]+)?|\S+", other.strip())
    return Classed(start[0] if start else other, _OTHERS, "4")
