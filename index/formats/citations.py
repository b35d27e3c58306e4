"""What reference managers' formats share: RIS, BibTeX and Zotero's CSV."""

import re

# fmt: off
_KINDS = {
    "TIRE-A-PART": "jour ejour mgzn news chap echap cpaper abst inpr article journalarticle "
    "magazinearticle newspaperarticle booksection conferencepaper encyclopediaarticle preprint "
    "dictionaryentry inbook incollection inproceedings conference inreference suppbook "
    "suppcollection suppperiodical",
    "THESE": "thes thesis phdthesis mastersthesis",
    "PROCES-VERBAL": "conf proceedings mvproceedings",
    "PERIODIQUE": "jfull ser periodical",
    "BROCHURE": "pamp booklet",
    "DICTIONNAIRE": "dict",
    "ENCYCLOPEDIE": "encyc reference mvreference",
    "COMPTE-RENDU": "review",
    "MANUSCRIT": "manscpt unpb manuscript unpublished letter",
    "CARTE": "map",
    "DISQUE": "sound audiorecording audio podcast",
    "PARTITION": "music",
    "PROJECTION-ANIMEE": "mpct video film videorecording movie tvbroadcast",
    "PROJECTION-FIXE": "slide presentation",
    "DOCUMENT-GRAPHIQUE": "art figure chart artwork image",
    "FICHIER": "elec web comp data dbase blog online www electronic webpage blogpost software "
    "computerprogram dataset",
}
# fmt: on
_BY_TYPE = {name: kind for kind, names in _KINDS.items() for name in names.split()}
_PARTICLES = r"(?:(?:van|von|der|den|de|du|da|del|di|la|le) )*"


def kind_for(cited_type: str) -> str:
    return _BY_TYPE.get(cited_type.strip().lower(), "LIVRE")


def type_for(kind: str) -> str:
    """RIS's, which has none for a review."""
    return "GEN" if kind == "COMPTE-RENDU" else _KINDS.get(kind, "book").split()[0].upper()


def reference(volume: str, issue: str, pages: str) -> str:
    parts = (("vol.", volume), ("no", issue), ("p.", pages))
    return ", ".join(f"{label} {text}" for label, text in parts if text)


def link(doi: str) -> str:
    return doi if not doi or "://" in doi else f"https://doi.org/{doi.removeprefix('doi:').strip()}"


def surname_first(name: str) -> str:
    """`Ludwig van Beethoven` as `van Beethoven, Ludwig`."""
    parts = re.fullmatch(rf"([^,]+?) ({_PARTICLES}[^ ,]+)", " ".join(name.split()))
    return f"{parts[2]}, {parts[1]}" if parts else name
