"""Real library exports. These tests are skipped where the files are absent."""

import gzip
import subprocess
import unicodedata

import pymarc
import pytest

from index.records.numbers import format_number
from tests.making import real_data
from tests.running import Call, badaduq, installed, serving


def test_a_second_import_of_the_gpo_files_changes_nothing(gpo_bank, gpo_files):
    before = (gpo_bank / "data.mdb").stat()
    done = badaduq("import", "--bank", gpo_bank, *gpo_files)
    assert done.stdout == "0 added, 0 replaced, 70727 unchanged, 0 rejected\n"
    assert (gpo_bank / "data.mdb").stat().st_mtime_ns == before.st_mtime_ns
    assert before.st_size <= 80_000_000


def test_the_hundred_gpo_counts_through_the_server(gpo_bank):
    expected = dict(
        line.split("\t") for line in real_data("bank/counts.tsv").read_text().splitlines()
    )
    counts = {}
    with serving(gpo_bank) as host, Call(host.telnet) as call:
        for query in expected:
            counts[query] = call.ask(query)[0].split()[0]
            call.ask("")
    assert len(counts) == 100
    assert counts == expected


def comparable(text):
    # yaz writes the two halves of a ligature or double tilde as one mark.
    halves = {0xFE20: 0x361, 0xFE21: None, 0xFE22: 0x360, 0xFE23: None}
    return unicodedata.normalize("NFD", text.translate(halves))


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("laurentian-french-marc8.mrc.gz", ["-f", "marc8", "-t", "utf8"], 500),
        ("virginia-marc8.mrc.gz", ["-f", "marc8", "-t", "utf8"], 2000),
        ("rero.xml.gz", ["-i", "marcxml"], 442),
    ],
)
def test_every_subfield_reads_as_yaz_reads_it(library, tmp_path, name, options, count):
    path = real_data(f"bank/{name}")
    assert library.load(path.read_bytes()) == (count, 0, 0, 0)
    (tmp_path / "plain").write_bytes(gzip.decompress(path.read_bytes()))
    command = [installed("yaz-marcdump"), *options, "-o", "marc", "-l", "9=97", tmp_path / "plain"]
    theirs = list(pymarc.MARCReader(subprocess.check_output(command)))
    assert len(theirs) == count
    for serial, reference in enumerate(theirs, 1):
        ours = library.bank.dossier(format_number(serial)).record
        assert [
            (f.tag, code, comparable(text)) for f in ours.fields for code, text in f.subfields
        ] == [
            (f.tag, code, comparable(text)) for f in reference.fields for code, text in f.subfields
        ]
