"""A list as PDF. typst sets it from data, so no text of a record is ever read as markup.

typst keeps a whole document in memory, so a long list is set in parts. Each part stops at the
foot of a page, and what was left over opens the next.
"""

import io
import json
import re
import shutil
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

from cyber.lists.definitions import CARDS
from cyber.lists.listing import CONTINUED, Item, Listing
from cyber.lists.templates import TAB, depth, runs
from cyber.paper.layout import in_charset
from index.errors import BadaduqError

try:
    import pypdf
    import typst
except ImportError:
    raise BadaduqError(
        "PDF needs typst, which is large and so is not installed by default: "
        "run `scripts/install pdf`, or `pip install 'badaduq[pdf]'`"
    ) from None

_ENTRIES_IN_A_PART, _CARDS_IN_A_PART = 1_200, 300
_CHARACTERS_ACROSS = 115
_LONGEST_UNBROKEN = 700  # Characters of an entry that is kept in one column.
_LONGEST_CATCHLINE = 38
_LONG_WORD = re.compile(r"\S{24}(?=\S{8})")
_SURELY_IN_THE_FONT = re.compile("[\0-\u017f]")
_KEPT_TOGETHER = re.compile(r" (?=[:;—/]|[pv]\.(?! ?[0-9]))")
_NO_CHARACTER = "\U0010fffd"
_SOURCE = Path(__file__).with_name("list.typ")
_PROBE = b"""#set page(width: 2em, height: 2em, margin: 0pt)
#for character in json(bytes(sys.inputs.characters)) { page(text(character)) }"""


class _Press:
    def __init__(self, empty_folder: str, fonts: str) -> None:
        folders: list[Any] = [fonts] if fonts and Path(fonts).is_dir() else []
        self._fonts = typst.Fonts(font_paths=folders)
        self._source = Path(shutil.copy(_SOURCE, empty_folder))  # It can reach no other file.
        self._tried: set[str] = set()
        self.lacking: set[str] = set()

    def printable(self, data: object) -> str:
        """As JSON, with whatever no font has spelled out in Latin letters."""
        text = json.dumps(data, ensure_ascii=False)
        if new := sorted({*_SURELY_IN_THE_FONT.sub("", text)} - self._tried - {"\u200b"}):
            # typst draws a missing character as a box, and does not say so.
            inputs = {"characters": json.dumps([_NO_CHARACTER, *new])}
            drawn: Any = self._compiler(inputs).compile(_PROBE, format="svg")
            self._tried.update(new)
            self.lacking.update(
                c for c, page in zip(new, drawn[1:], strict=True) if page == drawn[0]
            )
        spelled = {ord(c): json.dumps(in_charset(c, "ascii") or "?")[1:-1] for c in self.lacking}
        return text.translate(spelled)

    def set(self, data: object) -> tuple[bytes, list[list[int]]]:
        """The PDF, and the pages on which each entry starts and ends."""
        compiler = self._compiler({"list": self.printable(data)})
        pdf: Any = compiler.compile(pdf_tags=False)
        return pdf, json.loads(compiler.query("<pages>", field="value", one=True))

    def _compiler(self, inputs: dict[str, str]) -> typst.Compiler:
        return typst.Compiler(self._source, self._source.parent, self._fonts, sys_inputs=inputs)


def write_pdf(
    listing: Listing,
    file: BinaryIO,
    warn: Callable[[str], None],
    across: int,
    paper: str,
    fonts: str,
) -> None:
    book, items = pypdf.PdfWriter(), listing.items()
    size = _CARDS_IN_A_PART if listing.kind.layout == CARDS else _ENTRIES_IN_A_PART
    about = {
        "title": listing.title,
        "subtitles": listing.subtitles,
        "language": "en" if listing.english else "fr",
        "continued": CONTINUED.text(listing.english),
        "layout": listing.kind.layout,
        "section_pages": listing.kind.section_pages,
        "columns": across,
        "paper": "us-letter" if paper == "letter" else paper,
    }
    with TemporaryDirectory() as empty_folder:
        press, part = _Press(empty_folder, fonts), [*islice(items, size)]
        while part or not book.pages:
            more = [*islice(items, size)]
            entries = [_entry(item, across) for item in part]
            pdf, pages = press.set({**about, "before": len(book.pages), "entries": entries})
            cut = _cut(pages) if more and listing.kind.layout != CARDS else len(part)
            reader = pypdf.PdfReader(io.BytesIO(pdf))
            for page in reader.pages[: pages[cut][0] - 1 if cut < len(part) else None]:
                book.add_page(page)
            part = part[cut:] + more
    book.add_metadata({"/Title": listing.title, "/Producer": "BADADUQ"})
    finished = io.BytesIO()  # pypdf must be able to seek, and a pipe cannot.
    book.write(finished)
    file.write(finished.getbuffer())
    if press.lacking:
        some = "".join(sorted(press.lacking)[:: max(len(press.lacking) // 12, 1)])
        warn(
            f"warning: no font has {len(press.lacking)} of the characters, such as {some}; they "
            f"are spelled in Latin letters. Install the Noto fonts, or put a font in {fonts}"
        )


def _cut(pages: list[list[int]]) -> int:
    """The last entry that opens a page."""
    opening = (at for at in range(len(pages) - 1, 0, -1) if pages[at][0] > pages[at - 1][1])
    return next(opening, len(pages))


def _entry(item: Item, across: int) -> dict[str, object]:
    section, letter, heading, entry = item
    catchline = entry.catchline
    if len(catchline) > _LONGEST_CATCHLINE:
        catchline = catchline[:_LONGEST_CATCHLINE].rpartition(" ")[0].rstrip(" ,.:;-") + "…"
    return {
        "section": section,
        "letter": letter,
        "heading": _cell(heading),
        "under": bool(entry.heading),
        "catchline": catchline,
        "long": len(entry.printed) + len(heading) > _LONGEST_UNBROKEN,
        "lines": [
            [depth(line), [*map(_cell, _cells(line, across))]]
            for line in filter(None, entry.lines)
        ],
    }


def _cells(line: str, across: int) -> list[str]:
    """A keyword's context loses whole words, where typst would cut through a letter."""
    cells = line.lstrip(" ").split(TAB)
    if len(cells) == 3:
        left, right = (_CHARACTERS_ACROSS * share // (100 * across) for share in (32, 48))
        if len(cells[0]) > left:
            cells[0] = "…" + cells[0][-left:].split(" ", 1)[-1]
        if len(cells[1]) > right:
            cells[1] = cells[1][:right].rsplit(" ", 1)[0].rstrip(" ,:;") + "…"
    return cells


def _cell(text: str) -> list[tuple[bool, bool, str]]:
    # A word as long as a link must be able to break, or it would run into the next column.
    breakable = _LONG_WORD.sub("\\g<0>\u200b", text)
    return [(b, i, _KEPT_TOGETHER.sub("\xa0", part)) for b, i, part in runs(breakable)]
