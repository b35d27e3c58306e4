"""What a cataloguer reads: the pre-edit list, proof sheets and the state of the work file."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator

from cyber.cataloguing import boxes, workfile
from cyber.cataloguing.actions import Outcome
from cyber.cataloguing.draft import Entry
from cyber.cataloguing.keyed_form import columns_of
from cyber.cataloguing.keying import ASCII_DELIMITER, DELIMITER, LEADER
from cyber.cataloguing.rules import Rules
from cyber.cataloguing.workfile import Stage, Work
from cyber.paper.layout import Layout
from cyber.paper.messages import Message
from index.records import headings
from index.records.marc import is_control
from index.records.numbers import format_number

# Canadiana's own words, in either language.
FAULTY = "RECORD CONTAINS FIELD ERRORS--NOT VERIFIED"
_FORCED = Message("VERIFIEE MALGRE SES ERREURS", "VERIFIED DESPITE FIELD ERRORS")
_VERIFIED = Message("VERIFIEE", "VERIFIED")
_WAITING = Message("AUCUNE ERREUR--A VERIFIER", "NO ERRORS--AWAITS VERIFICATION")
_IN_MASTER = Message("AU FICHIER MAITRE", "IN THE MASTER FILE")
_TO_DELETE = Message("A SUPPRIMER", "TO BE DELETED")
_NOT_TO_DELETE = Message("SUPPRESSION NON VERIFIEE", "DELETION NOT VERIFIED")
_PROOF = Message("EPREUVE", "PROOF")
_ACCEPTED, _REJECTED = Message("ACCEPTEE", "ACCEPTED"), Message("REJETEE ", "REJECTED")
_REFUSED, _NOTE = Message("ZONE REFUSEE: ", "FIELD REFUSED: "), Message("NOTE: ", "NOTE: ")
_WITH_ERRORS = Message("; ERREURS A L'EPREUVE: {}", "; ERRORS ON ITS PROOF: {}")
STAGE_NAMES = {
    workfile.KEYED: Message("SAISIE", "KEYED"),
    workfile.RECALLED: Message("REPRISE", "RECALLED"),
    workfile.CORRECTED: Message("CORRIGEE", "CORRECTED"),
    workfile.PROOFED: Message("EPREUVE", "PROOFED"),
    workfile.VERIFIED: Message("VERIFIEE", "VERIFIED"),
    workfile.UNVERIFIED: Message("RETENUE", "HELD BACK"),
    workfile.DELETED: Message("SUPPRIMEE", "DELETED"),
    workfile.FILED: Message("VERSEE", "FILED"),
    workfile.PUBLISHED: Message("DIFFUSEE", "PUBLISHED"),
}


def delimiter_for(layout: Layout) -> str:
    return DELIMITER if layout.shown(DELIMITER) == DELIMITER else ASCII_DELIMITER


def _as_typed(line: str, layout: Layout) -> list[str]:
    """With > for each tab, which means the same when it is keyed again."""
    return layout.wrap(line.replace("\t", ">").replace(DELIMITER, delimiter_for(layout)), "    ", 8)


def pre_edit_lines(outcome: Outcome, layout: Layout, english: bool) -> Iterator[str]:
    verdict = (_REJECTED if outcome.rejected else _ACCEPTED)[english]
    errors = _WITH_ERRORS[english].format(outcome.errors) * bool(outcome.errors)
    text = f"{outcome.number[:60] or '-':12} {verdict} {outcome.said.text(english)}{errors}"
    yield from layout.wrap(text, indent=4)
    for line in outcome.whole:
        yield from _as_typed(line, layout)
    for line, said, refused in outcome.remarks:
        yield from layout.wrap(
            (_REFUSED if refused else _NOTE)[english] + said.text(english), "  ", 6
        )
        if refused:
            yield from _as_typed(line, layout)


def state_of(work: Work, has_errors: bool, english: bool) -> str:
    if work.deleting:
        return (_TO_DELETE if work.verified else _NOT_TO_DELETE)[english]
    if not work.stages:
        return _IN_MASTER[english]
    if work.verified:
        return (_FORCED if has_errors else _VERIFIED)[english]
    return FAULTY if has_errors else _WAITING[english]


def stage_line(stage: Stage, english: bool) -> str:
    when = time.strftime("%Y-%m-%d %H:%M", time.localtime(stage.when))
    return f"{when}  {STAGE_NAMES[stage.name][english]:10} {stage.who}"


def proof_sheet(work: Work, rules: Rules, layout: Layout, english: bool) -> Iterator[str]:
    errors: dict[Entry | None, list[str]] = defaultdict(list)
    for entry, said in rules.errors(work.draft, keyed=work.keyed):
        errors[entry].append(said.text(english))
    dossier = f"DOSSIER {format_number(work.serial)}" if work.serial else ""
    yield "=" * layout.width
    yield from layout.wrap(f"{_PROOF[english]} {work.number}  {work.institution}  {dossier}")
    for stage in work.stages[:1] + work.stages[1:][-3:]:
        yield from layout.wrap(stage_line(stage, english))
    yield ""
    delimiter = delimiter_for(layout)
    kept = [box for box in map(boxes.kept_box, work.draft.entries) if box]
    for entry in [Entry(LEADER, 1, work.draft.leader), *work.draft.entries]:
        middle, data = columns_of(entry, delimiter, on_proof=True)
        if entry.tag == "008":
            data = delimiter.join([data, *(f"{number}.{value}" for number, value in kept)])
        elif not is_control(entry.tag):
            middle = middle[:2].replace(" ", "#") + middle[2:]
        label = LEADER if entry.tag == LEADER else entry.label
        if not boxes.kept_box(entry):
            yield from layout.wrap(data, layout.shown(f"{label:6} {middle:8} "), 16)
        for error in errors.get(entry, ()):
            yield from layout.wrap(error, "  *** ")
    for error in errors.get(None, ()):
        yield from layout.wrap(error, "  *** ")
    for line, *why in work.refused:
        yield from layout.wrap(why[english], f"  {_REFUSED[english]}", 6)
        yield from _as_typed(line, layout)
    yield ""
    yield from layout.wrap(state_of(work, bool(errors), english))


def status_lines(
    works: Iterable[Work], rules: Rules, layout: Layout, english: bool
) -> Iterator[str]:
    for work in works:
        has_errors = bool(rules.errors(work.draft, keyed=work.keyed))
        title = layout.clip(headings.title(work.draft.record), 24)
        state = state_of(work, has_errors, english).removeprefix("RECORD CONTAINS ")
        yield from layout.wrap(f"{work.number:10} {work.institution} {title} {state}", indent=4)
