"""What a spreadsheet's headings stand for, in French, in English, and for Zotero and Goodreads."""

from index.formats.sheets import WHOLE
from index.formats.tables import heading_name
from index.worksheets.elements import ACTION, ELEMENTS, INSTITUTION, NUMBER

# These are read, then folded into an element.
PARTS = ("=volume", "=issue", "=pages", "=doi", "=forenames first", "=cited kind")
VOLUME, ISSUE, PAGE_RANGE, DOI, FORENAMES_FIRST, CITED_KIND = PARTS

_OTHER_NAMES = {
    NUMBER: "NUMERO NUMBER NO-DOSSIER NO-DE-DOSSIER NUMERO-DE-DOSSIER DOSSIER",
    "COTE": "SHELF-MARK SHELFMARK CALL-NO",
    "TYPE": "GENRE-DE-DOCUMENT TYPE-DE-DOCUMENT DOCUMENT-TYPE KIND-OF-DOCUMENT",
    "AUTEURS": "AUTHOR-NAME CREATOR AUTRICE TRADUCTEUR TRANSLATOR ILLUSTRATEUR ILLUSTRATOR EDITOR",
    "COLLECTIVITES": "AUTEUR-COLLECTIF AUTEURS-COLLECTIFS ORGANISME",
    "TITRE": "BOOK-TITLE TITRE-LIVRE TITRE-DU-LIVRE",
    "COLLECTION": "SERIE",
    "NOTES": "REMARQUE COMMENT COMMENTAIRE",
    "PERIODIQUE": "REVUE JOURNAL PUBLICATION",
    "PAGES": "NUMBER-OF-PAGES NOMBRE-DE-PAGES NB-PAGES PAGINATION NUM-PAGES",
    "VOLUMES": "NUMBER-OF-VOLUMES NOMBRE-DE-VOLUMES",
    "EXEMPLAIRES": "NOMBRE-EXEMPLAIRES NUMBER-OF-COPIES NUMBER-AND-QUALITY-OF-COPIES",
    "DATE": "ANNEE YEAR PUBLICATION-YEAR YEAR-PUBLISHED PUBLICATION-DATE DATE-DE-PUBLICATION "
    "ANNEE-DE-PUBLICATION ANNEE-EDITION DATE-DE-PARUTION DATE-MADE DATE-DE-REALISATION",
    "EDITEUR": "MAISON-EDITION",
    "CARACTERISTIQUES": "PARTICULARITE",
    "ISBN": "ISBN13 ISBN10 ISBN-13 ISBN-10 EAN ISSN LCCN LC-NUMBER NO-LC ISBN-LC ISBN-OR-LC-NUMBER",
    "DESCRIPTEURS": "SUJET SUBJECT MOTS-CLES MOT-CLE MOTS-CLEFS KEYWORD TAG MATIERE",
    "ETAT-DE-COLLECTION": "HOLDINGS-STATEMENT ETAT-COLLECTION ETAT",
    "ACCOMPAGNEMENT": "MATERIEL-ACCOMPAGNEMENT DOCUMENT-ACCOMPAGNEMENT",
    "COULEUR": "COLOR",
    "NIVEAU": "LEVEL PUBLIC AUDITOIRE",
    "QUALITE": "QUALITY-OF-CONTENT QUALITE-DU-CONTENU",
    "CDU": "UDC-NUMBER",
    "LIEU": "PLACE-OF-PUBLICATION LIEU-EDITION LIEU-DE-PUBLICATION",
    "RESUME": "SUMMARY DESCRIPTION ABSTRACT-NOTE",
    "LIENS": "URL",
    DOI: "DOI",
}
_NAMES = {
    name.removesuffix("S"): element
    for element, names in (
        *((name, name) for name in (NUMBER, INSTITUTION, ACTION, WHOLE)),
        *((name, f"{name} {heading_name(each.english)}") for name, each in ELEMENTS.items()),
        *_OTHER_NAMES.items(),
    )
    for name in names.split()
}
# By the headings that give a program away, what its own mean. An empty meaning is "nothing known".
_DIALECTS = {
    ("KEY", "ITEM-TYPE"): {
        "ITEM-TYPE": CITED_KIND,
        "PUBLICATION-TITLE": "PERIODIQUE",
        "MANUAL-TAGS": "DESCRIPTEURS",
        "AUTOMATIC-TAGS": "DESCRIPTEURS",
        "RUNNING-TIME": "DUREE",
        "PAGES": PAGE_RANGE,
        "VOLUME": VOLUME,
        "ISSUE": ISSUE,
        **dict.fromkeys(("TYPE", "CODE", "NUMBER", "REFERENCES"), ""),
    },
    ("PUBLICATION", "VOLUME", "NUMBER"): {"VOLUME": VOLUME, "NUMBER": ISSUE, "PAGES": PAGE_RANGE},
    ("BOOK-ID", "AUTHOR-L-F"): {
        "AUTHOR": "",
        "AUTHOR-L-F": "AUTEURS",
        "ADDITIONAL-AUTHORS": FORENAMES_FIRST,
    },
}
_SEARCHABLE = {"TITRE", "AUTEURS", "COLLECTIVITES", "DESCRIPTEURS"}


def meanings(headings: list[str]) -> list[str]:
    """For each heading its element, or an empty string."""
    names = [*map(heading_name, headings)]
    own = next((own for signs, own in _DIALECTS.items() if {*signs} <= {*names}), {})
    return [own.get(name, _meaning(name)) for name in names]


def _meaning(name: str) -> str:
    if known := _NAMES.get(name.removesuffix("S")):
        return known
    unnumbered = _NAMES.get(name.rstrip("-0123456789").removesuffix("S"), "")  # As in AUTEUR 2.
    return unnumbered if unnumbered in ELEMENTS and ELEMENTS[unnumbered].separator else ""


def likeness(headings: list[str]) -> int:
    known = {*meanings(headings)} - {""}
    return len(known) if known & _SEARCHABLE or {NUMBER, ACTION} <= known else 0
