"""A job as line-printer pages: a banner page, then descriptions under page headings."""

from collections.abc import Iterable, Iterator

from cyber.paper.description import Annex, described, suited
from cyber.paper.layout import Layout, upper_ascii
from cyber.paper.messages import Message, count_of_documents
from cyber.spool.jobs import Job
from index.storage.store import Store

COLUMNS = 132
LINES_ON_A_PAGE = 60  # Of the 66 on a sheet.
FORM_FEED = "\f"

LIST_FOR = Message("BADADUQ: LISTE POUR {name}", "BADADUQ: LIST FOR {name}")
ROOM = Message("LOCAL: {room}", "ROOM: {room}")
_QUERY = Message("QUESTION: ", "QUERY: ")
_JOB = Message("IMPRESSION {number}, IMPRIMANTE {printer}", "JOB {number}, PRINTER {printer}")


def pages(
    job: Job, serials: Iterable[int], store: Store, site: str, layout: Layout, annex: Annex
) -> Iterator[str]:
    """The listing in small parts, each cheap to make."""
    date = job.date
    yield banner(job, site, layout)
    title = LIST_FOR.text(job.english, name=job.name)
    page = room = 0
    form, width = suited(job.format, job.order), len(str(job.count))
    for rank, serial in enumerate(serials, 1):
        lines = described(store, serial, layout, job.english, form, f"{rank:{width}}", annex)
        while lines:
            # A description is split only if it is longer than a page.
            if len(lines) > room:
                page += 1
                yield f"{FORM_FEED}{title}{f'{date}   PAGE {page}':>{COLUMNS - len(title)}}\n\n"
                room = LINES_ON_A_PAGE - 2
            part, lines = lines[:room], lines[room:]
            room -= len(part)
            yield "\n".join(part) + "\n"
    yield FORM_FEED


def banner(job: Job, site: str, layout: Layout) -> str:
    english = job.english
    rule = ["*" * COLUMNS] * 2
    label = _QUERY.text(english)
    query = [
        line
        for place, typed in enumerate(job.query)
        for line in layout.wrap(typed, " " * len(label) if place else label)
    ]
    lines = [
        *rule,
        "",
        *layout.wrap(LIST_FOR.text(english, name=job.name)),
        *layout.wrap(ROOM.text(english, room=job.room)),
        "",
        *query[: LINES_ON_A_PAGE - 20],
        count_of_documents(job.count, english),
        "",
        f"DATE: {job.date}",
        _JOB.text(english, number=job.number, printer=job.printer),
        *layout.wrap(upper_ascii(site)),
        "",
        *rule,
    ]
    return "\n".join(lines) + "\n"
