"""Printing a catalogue of the whole bank."""

import os
from statistics import median

from scripts.benchmarks.processes import BADADUQ, Run, import_command, timed
from scripts.benchmarks.report import Report
from scripts.benchmarks.workshop import Workshop

_REPEATS = 3


def _authors(shop: Workshop, size: int) -> Run:
    return timed([BADADUQ, "list", "authors", "--bank", str(shop.bank(size)), "-o", os.devnull])


def catalogues(shop: Workshop, report: Report) -> None:
    imports, lists = [], []
    for _ in range(_REPEATS):
        with shop.scratch("import") as folder:
            imports.append(timed(import_command(folder, shop.marc_file(0, shop.small))).seconds)
        lists.append(_authors(shop, shop.small).seconds)
    tenfold = _authors(shop, 10 * shop.small)
    report.heading(f"The author catalogue of {shop.small:,} records as text, median of {_REPEATS}")
    report.figure("time", median(lists), "s")
    report.figure("over that of their import", median(lists) / median(imports), "", 2)
    report.figure("ten times the records", tenfold.seconds, "s")
    report.figure("its anonymous memory", tenfold.anonymous_bytes / 1e9, "GB", 1)
