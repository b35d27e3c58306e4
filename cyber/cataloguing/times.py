"""Who did what and when, and how long records take from stage to stage."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from statistics import median

from cyber.cataloguing import workfile
from cyber.cataloguing.cycle import STAGES, cycles
from cyber.cataloguing.sheets import STAGE_NAMES
from cyber.cataloguing.workfile import FILED, PROOFED, PUBLISHED, VERIFIED, Stage
from cyber.paper.messages import Message
from index.keeping.transactions import Sender
from index.storage.registers import Registers

_START = "start"
_SPANS = {
    (_START, PROOFED): Message("DE LA SAISIE A L'EPREUVE", "KEYING TO FIRST PROOF"),
    (PROOFED, VERIFIED): Message("DE L'EPREUVE A LA VERIFICATION", "FIRST PROOF TO VERIFICATION"),
    (_START, VERIFIED): Message("DE LA SAISIE A LA VERIFICATION", "KEYING TO VERIFICATION"),
    (VERIFIED, FILED): Message("DE LA VERIFICATION AU VERSEMENT", "VERIFICATION TO MASTER FILE"),
    (FILED, PUBLISHED): Message("DU VERSEMENT AUX PRODUITS", "MASTER FILE TO PRODUCTS"),
    (_START, PUBLISHED): Message("EN TOUT", "IN ALL"),
}
_HEADINGS = Message("ETAPE NOTICES MEDIANE MAXIMUM", "STAGE RECORDS MEDIAN LONGEST")


def histories(registers: Registers, sender: Sender, number: str = "") -> Iterator[list[Stage]]:
    """Each passage of a record through the work file, finished or not."""
    prefix = number and f"{number} "
    published = {cycle.key: cycle for cycle in cycles(registers) if cycle.published}
    for key, stages in registers.items(STAGES, prefix):
        _, institution, cycle_key = key.split(" ")
        if workfile.may_touch(sender, institution):
            cycle = published.get(cycle_key)
            last = [Stage(PUBLISHED, cycle.published, cycle.who)] if cycle else []
            yield [*map(Stage._make, stages), *last]
    yield from (work.stages for work in workfile.works(registers, sender, prefix))


def report(passages: list[list[Stage]], english: bool) -> Iterator[str]:
    def row(name: str, *cells: object) -> str:
        return f"{name:32}" + "".join(f"{cell!s:>12}" for cell in cells)

    yield row(*_HEADINGS[english].split())
    moments = [_moments(stages) for stages in passages]
    for (first, last), name in _SPANS.items():
        spans = [at[last] - at[first] for at in moments if at.get(last, -1) >= at.get(first, 1e18)]
        figures = (_duration(of(spans), english) if spans else "-" for of in (median, max))
        yield row(name[english], len(spans), *figures)
    done = Counter((stage.who, stage.name) for stage in chain.from_iterable(passages))
    for who in sorted({who for who, _ in done}):
        counts = ((name[english], done[who, stage]) for stage, name in STAGE_NAMES.items())
        yield f"{who}: " + ", ".join(f"{name} {count}" for name, count in counts if count)


def _moments(stages: list[Stage]) -> dict[str, int]:
    """The first proof, and the last of everything else."""
    at = {stage.name: stage.when for stage in stages} | {_START: stages[0].when}
    if PROOFED in at:
        at[PROOFED] = min(stage.when for stage in stages if stage.name == PROOFED)
    return at


def _duration(seconds: float, english: bool) -> str:
    for size, unit in ((86_400, "D" if english else "J"), (3_600, "H"), (60, "MIN")):
        if seconds >= size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} S"
