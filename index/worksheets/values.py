"""Reading the elements that have a form, as people and spreadsheets write them."""

import re
from collections.abc import Mapping

from index.errors import NumberError
from index.records import elements as described
from index.records.identifiers import is_valid_isbn
from index.records.institutions import institution_code
from index.records.numbers import parse_number
from index.records.remarks import Cause, Refused, Remark
from index.text.descriptors import plain_words
from index.text.folding import composed, fold
from index.worksheets.elements import INSTITUTION, NUMBER, SEMICOLON, Element

EMPTY_MARKS = ("$VIDE", "$EMPTY")  # A dash will not do: people write one for "nothing to say".

_LANGUAGE_NAMES = {
    "fre": "1 FR FRANCAIS FRENCH",
    "eng": "2 EN ANGLAIS ENGLISH AMERICAN BRITISH",
    "fre eng": "3 BILINGUE BILINGUAL",
    "ger": "DE ALLEMAND GERMAN DEUTSCH NGERMAN",
    "spa": "ES ESPAGNOL SPANISH ESPANOL",
    "ita": "IT ITALIEN ITALIAN",
    "por": "PT PORTUGAIS PORTUGUESE",
    "dut": "NL NEERLANDAIS DUTCH",
    "rus": "RU RUSSE RUSSIAN",
    "pol": "PL POLONAIS POLISH",
    "swe": "SV SUEDOIS SWEDISH",
    "lat": "LA LATIN",
    "gre": "EL GREC GREEK",
    "ara": "AR ARABE ARABIC",
    "heb": "HE HEBREU HEBREW",
    "chi": "ZH CHINOIS CHINESE",
    "jpn": "JA JAPONAIS JAPANESE",
    "kor": "KO COREEN KOREAN",
    "": "ET AND",
}
_LANGUAGES = {
    name: codes.split() for codes, names in _LANGUAGE_NAMES.items() for name in names.split()
}
ROUNDED = re.compile(r"[0-9](?:[.,][0-9]+)?E\+?[0-9]+", re.IGNORECASE)
FEATURES = {
    "BIBLIOGRAPHIE": "BIBLIOGRAPHY",
    "ILLUSTRATIONS": "ILLUSTRATIONS",
    "GOUVERNEMENT": "GOVERNMENT",
    "TRADUCTION": "TRANSLATION",
    "COULEUR": "COLOUR COLOR",
    "COPIE": "COPY",
}


def cleaned(text: str) -> str:
    """One line. `split` also parts at MARC's delimiters, so that no text can forge a subfield."""
    return composed(" ".join(re.sub("[\0-\x1b\x7f]", " ", text).split()))


def is_empty_mark(text: str) -> bool:
    return len(text) < 10 and text.strip().upper() in EMPTY_MARKS


def items(element: Element, text: str) -> list[str]:
    """The values in a cell. In a list of names or descriptors, each line is one too."""
    if not element.separator:
        parts = [text]
    else:
        parts = re.split("[;|\n]" if element.separator == SEMICOLON else "[|]", text)
    return list(dict.fromkeys(filter(None, map(cleaned, parts))))


def whole_number(text: str) -> str | None:
    """The digits, which a spreadsheet may have written as 1 972 or 1972.0."""
    found = re.fullmatch(r"([0-9]{1,3}(?:[ ,.'][0-9]{3})+|[0-9]+)(?:[.,]0{1,2})?", fold(text))
    return re.sub("[^0-9]", "", found[1]) if found else None


def serial_in(cells: Mapping[str, str]) -> int | None:
    if NUMBER not in cells:
        return None
    digits = whole_number(cells[NUMBER]) or ""
    try:
        return parse_number(digits)
    except NumberError:
        plausible = 2 <= len(digits.lstrip("0")) <= 10
        raise Refused(
            Cause.CHECK_DIGIT if plausible else Cause.NOT_A_NUMBER, cells[NUMBER]
        ) from None


def is_dossier_number(text: str) -> bool:
    try:
        return serial_in({NUMBER: text}) is not None
    except Refused:
        return False


def institution_in(cells: Mapping[str, str]) -> str | None:
    if INSTITUTION not in cells:
        return None
    if not (code := institution_code(cells[INSTITUTION])):
        raise Refused(Cause.BAD_INSTITUTION, cells[INSTITUTION])
    return code


def languages(text: str) -> list[str] | None:
    """MARC codes. None if any word is not understood."""
    codes: list[str] = []
    plain = re.sub(r"\b([A-Z]{2})[-_](?:CA|US|GB|BE|CH|BR|MX|CN|TW|AU|\1)\b", r"\1", fold(text))
    for word in re.findall(r"\w+", whole_number(text) or plain):
        if word in _LANGUAGES:
            codes += _LANGUAGES[word]
        elif code := described.language_code(word):
            codes.append(code.lower())
        else:
            return None
    return list(dict.fromkeys(codes))


def features(text: str) -> list[str] | None:
    """Each may be cut to three letters. None if any word is not understood."""
    found = []
    for word in plain_words(text):
        fitting = [
            french
            for french, english in FEATURES.items()
            if any(name.startswith(word) for name in (french, *english.split()))
        ]
        if len(fitting) != 1:
            return None
        found += fitting
    return [feature for feature in FEATURES if feature in found]


def standard_number(text: str, remarks: list[Remark]) -> tuple[str, str] | None:
    """The tag and text of an ISBN, an ISSN or an LC number. None if its digits are gone."""
    if ROUNDED.fullmatch(text):
        remarks.append(Remark(Cause.ISBN_LOST, text))
        return None
    if labelled := re.fullmatch(r"(?i)(ISSN|LCCN|LC)[ :]*(.+)", text):
        return "022" if labelled[1].upper() == "ISSN" else "010", labelled[2]
    text = whole_number(text) or text
    if re.fullmatch("[0-9]{6,8}[0-9Xx]", text) and is_valid_isbn(text.zfill(10)):
        remarks.append(Remark(Cause.ZERO_RESTORED, text.zfill(10)))
        return "020", text.zfill(10)
    if re.match(r"[0-9]{4}-[0-9]{3}[0-9Xx](?![0-9-])", text):
        return "022", text
    if re.fullmatch("[a-z]{0,3} ?(?:[0-9]{2}(?:[0-9]{2})?-[0-9]{1,6}|[0-9]{8})", text):
        return "010", text
    if not is_valid_isbn(text):
        remarks.append(Remark(Cause.INVALID_ISBN, text))
    return "020", text
