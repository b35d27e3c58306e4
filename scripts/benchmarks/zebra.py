"""Zebra: its stock MARC 21 import, and Z39.50 searches over loopback through YAZ's C client."""

import ctypes
import ctypes.util
import shutil
import socket
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pymarc

from scripts.benchmarks.processes import BenchError
from scripts.benchmarks.queries import BOTH, EITHER, TRUNCATED, Query

ABSENT = "Zebra is skipped: it is not installed (Debian: idzebra-2.0 and yaz)"
_TABLES = ("/usr/share/idzebra-2.0/tab", "/usr/local/share/idzebra-2.0/tab")
_WORDS_ONLY = """\
name words
reference USmarc
attset bib1.att
marc usmarc.mar
xpath disable
melm 653 any
"""
_FORMS = {
    BOTH: "@attr 1=1016 @and {} {}",
    EITHER: "@attr 1=1016 @or {} {}",
    TRUNCATED: "@attr 1=1016 @not @and @attr 5=1 {} @attr 5=1 {} {}",
}


def is_installed() -> bool:
    return all(
        (shutil.which("zebraidx"), shutil.which("zebrasrv"), ctypes.util.find_library("yaz"))
    )


def import_command(folder: Path, marc_file: Path, profile: str = "marc21") -> list[str]:
    """Configure an empty folder, and return the command to run in it."""
    (folder / "zebra.cfg").write_text(
        f"profilePath: .:{':'.join(_TABLES)}\nattset: bib1.att\n"
        f"recordType: grs.marcxml.{profile}\nencoding: utf-8\n"
    )
    return ["zebraidx", "update", str(marc_file)]


def build(folder: Path, documents: Iterable[str]) -> None:
    """A register of our descriptors alone, so that the counts can agree."""
    (folder / "words.abs").write_text(_WORDS_ONLY)
    with (folder / "words.mrc").open("wb") as file:
        for words in documents:
            record = pymarc.Record()
            listed = words.split()
            for start in range(0, len(listed), 100):
                subfield = pymarc.Subfield("a", " ".join(listed[start : start + 100]))
                record.fields.append(pymarc.Field("653", None, [subfield]))
            file.write(record.as_marc())
    command = import_command(folder, folder / "words.mrc", "words")
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def _yaz() -> ctypes.CDLL:
    yaz = ctypes.CDLL(ctypes.util.find_library("yaz"))
    pointer, text = ctypes.c_void_p, ctypes.c_char_p
    for name, result, arguments in (
        ("connection_new", pointer, (text, ctypes.c_int)),
        ("connection_errcode", ctypes.c_int, (pointer,)),
        ("connection_search_pqf", pointer, (pointer, text)),
        ("connection_destroy", None, (pointer,)),
        ("resultset_size", ctypes.c_size_t, (pointer,)),
        ("resultset_destroy", None, (pointer,)),
        ("connection_option_set", None, (pointer, text, text)),
    ):
        function = getattr(yaz, "ZOOM_" + name)
        function.restype, function.argtypes = result, arguments
    return yaz


@contextmanager
def serving(folder: Path) -> Iterator[Callable[[Query], int]]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    yaz = _yaz()

    def count(query: Query) -> int:
        asked = _FORMS[query.kind].format(*query.words).encode()
        found = yaz.ZOOM_connection_search_pqf(connection, asked)
        size = int(yaz.ZOOM_resultset_size(found))
        yaz.ZOOM_resultset_destroy(found)
        return size

    command = ["zebrasrv", "-S", "-v", "none", f"tcp:{address}"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(50):
                time.sleep(0.1)
                connection = yaz.ZOOM_connection_new(f"{address}/Default".encode(), 0)
                if not yaz.ZOOM_connection_errcode(connection):
                    break
            else:
                raise BenchError("zebrasrv did not start")
            # One result set, replaced each time, as in our dialogue.
            yaz.ZOOM_connection_option_set(connection, b"setname", b"default")
            yield count
            yaz.ZOOM_connection_destroy(connection)
        finally:
            server.kill()
