"""A dossier's description, as the terminals of 1974 printed it."""

from cyber.paper.layout import Layout
from cyber.paper.messages import Message
from index.keys import call_number_term
from index.records import elements
from index.records.codes import code_in, is_bracketed_code
from index.records.dossier import Dossier
from index.records.marc import in_any_script, stands_for
from index.records.numbers import format_number
from index.storage.store import Snapshot, Store
from index.text.descriptors import plain_words
from index.vocabulary import vocabulary_of

_RULE = "-" * 24
_LABELS = {
    False: ("AUTEURS: ", "TITRE:   ", "NOTES:   "),
    True: ("AUTHORS: ", "TITLE:   ", "NOTES:   "),
}
NO_DOSSIER = Message("PAS DE DOSSIER {number}", "THERE IS NO DOSSIER {number}")


def described(store: Store, serial: int, layout: Layout, english: bool) -> list[str]:
    """The description of a dossier that a query found, though it may be cancelled by now."""
    with store.snapshot() as snapshot:
        dossier = snapshot.master.get(serial)
        call_number_field = snapshot.meta.rules.call_number_field
        authors = named_authors(dossier, snapshot) if dossier else []
    if not dossier:
        return [
            _RULE[: layout.width],
            *layout.wrap(NO_DOSSIER.text(english, number=format_number(serial))),
        ]
    return _description(dossier, authors, layout, call_number_field, english)


def named_authors(dossier: Dossier, snapshot: Snapshot) -> list[str]:
    """A code is followed by the name that it stands for."""
    authors = elements.authors(dossier.record)
    if not any(map(is_bracketed_code, authors)):
        return authors
    codes = vocabulary_of(snapshot.registers).codes
    return [
        f"{name} {codes.get(code_in(name) or '', '')}".strip() if is_bracketed_code(name) else name
        for name in authors
    ]


def _description(
    dossier: Dossier, authors: list[str], layout: Layout, call_number_field: str, english: bool
) -> list[str]:
    record = dossier.record
    authors_label, title_label, notes_label = _LABELS[english]
    call_number = elements.call_number(record, call_number_field)
    lines = [_RULE[: layout.width]]
    lines += layout.wrap(f"{dossier.institution} {call_number}", dossier.number + " ")
    if authors:
        lines += layout.wrap("; ".join(authors), authors_label)
    for place, title in enumerate(elements.titles(record)):
        lines += layout.wrap(title, " " * len(title_label) if place else title_label)
    if note := elements.first_note(record):
        lines += layout.wrap(note, notes_label)
    pages = elements.pages(record)
    if last := f"{elements.year(record)} {f'{pages}PAGES' if pages else ''}".strip():
        lines.append(last)
    return lines


def subject_descriptors(dossier: Dossier, snapshot: Snapshot) -> list[str]:
    """In order. For a dossier with no subject, its title words."""
    call_number = elements.call_number(dossier.record, snapshot.meta.rules.call_number_field)
    texts = vocabulary_of(snapshot.registers).classes.descriptors(call_number_term(call_number))
    texts += (text for text, _ in dossier.added)
    words = {word for text in texts for word in plain_words(text)}
    words |= _words(dossier, elements.SUBJECT_FIELDS)
    return sorted(words or _words(dossier, elements.TITLE_FIELDS))


def _words(dossier: Dossier, wanted: dict[str, str]) -> set[str]:
    fields = in_any_script(dossier.record, wanted)
    return {word for field in fields for word in plain_words(field.text(wanted[stands_for(field)]))}
