"""`badaduq list`."""

import gc
import os
import sys
from argparse import Namespace
from datetime import date
from difflib import get_close_matches

from pyroaring import BitMap

from cyber.cli.common import DONE, bank_folder, output, say, tell
from cyber.cli.dates import span_of
from cyber.lists.definitions import FOLDER, kind_named, titles
from cyber.lists.entries import Period, chosen, entries_of_dossiers
from cyber.lists.filing import Drawer
from cyber.lists.listing import Listing
from cyber.lists.writing import write_list
from cyber.paper.messages import Message
from index import keys
from index.errors import BadaduqError
from index.opening import open_store
from index.query import terms
from index.query.evaluation import find, finish
from index.query.parser import parse
from index.query.tree import Key
from index.records.institutions import covers, institution_code
from index.settings import read_settings
from index.storage.store import Store

_BY_ENDING = {".pdf": "pdf", ".html": "html", ".htm": "html", ".csv": "csv"}
_NOT_WRITTEN = (".doc", ".docx", ".odt", ".rtf", ".xlsx", ".xls", ".ods", ".ps", ".gz", ".zip")
_SINCE, _UNTIL = Message("DU {}", "FROM {}"), Message("JUSQU'AU {}", "UP TO {}")


def run(arguments: Namespace) -> int:
    folder, english = bank_folder(arguments), arguments.english
    if not arguments.kind:
        for name, title in titles(folder, english=True).items():
            say(f"{name.lower():14} {title.capitalize()}")
        return DONE
    if not (kind := kind_named(folder, arguments.kind, english)):
        names = ", ".join(titles(folder, english=True)).lower()
        raise BadaduqError(f"there is no list {arguments.kind!r}; the kinds are: {names}")
    ending = os.path.splitext(arguments.output or "")[1].lower()
    if not arguments.format and ending in _NOT_WRITTEN:
        raise BadaduqError(f"{ending} is not written; end in .txt, .pdf, .html or .csv")
    form = arguments.format or _BY_ENDING.get(ending, "text")
    if form == "pdf":
        import cyber.lists.pdf  # noqa: F401  # If typst is missing, say so before the work.

        if not arguments.output and sys.stdout.isatty():
            raise BadaduqError("a PDF is not for a terminal; give -o FILE")
    first, last = span_of(arguments)
    site = read_settings(folder).table("host").get("name", "BADADUQ")
    gc.set_threshold(50_000)  # Entries are many objects and no cycles.
    with (
        open_store(folder, resident=False, notify=tell) as store,
        output(arguments.output) as file,
        Drawer() as drawer,
    ):
        serials, selection = _selected(store, arguments)
        serials, period = finish(chosen(store, kind, serials)), Period.of(first, last)
        code = institution_code(arguments.institution or "")
        finish(drawer.fill(entries_of_dossiers(store, kind, serials, english, period, code)))
        if not drawer.documents:
            tell("no document enters this list")
        selection.append(_span(first, last, english))
        write_list(
            Listing(kind, site, selection, drawer.documents, drawer, english),
            form,
            file,
            tell,
            across=arguments.columns,
            paper=arguments.paper,
            fonts=os.path.join(folder, FOLDER, "fonts"),
        )
    return DONE


def _span(first: date | None, last: date | None, english: bool) -> str:
    ends = ((_SINCE, first), (_UNTIL, last))
    return " ".join(words[english].format(day) for words, day in ends if day)


def _selected(store: Store, arguments: Namespace) -> tuple[BitMap, list[str]]:
    query = None if arguments.query is None else parse(arguments.query)
    code = None
    with store.snapshot() as snapshot:
        if arguments.institution is not None:
            code = institution_code(arguments.institution) or arguments.institution
            codes = [key[1:] for key in snapshot.retrieval.keys_starting(keys.INSTITUTION)]
            if not any(covers(code, known) for known in codes):
                near = ", ".join(get_close_matches(code, codes, 5, 0))
                raise BadaduqError(f"no dossier is of {code!r}; the nearest codes: {near}")
        tree = terms.within(query.tree if query else Key(keys.EVERYTHING), code)
        serials = finish(find(tree, snapshot)).serials
    if query and (query.reinterpreted or not serials):
        tell(f"read as: {query.reading}")
    return serials, [code or "", query.reading if query else ""]
