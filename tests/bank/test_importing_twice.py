import pytest

from index.errors import RecordError
from index.records.dossier import AddedDescriptor
from index.update import prepare, updating
from tests.making import fixed, record, titled

ORIGINAL = ["001 a1", "003 ORG", fixed(entered="740416"), "020 $a2072165113", "035 $a(X)1"]


@pytest.fixture
def loaded(library):
    library.load([record(*ORIGINAL, "245 $aOld name")])
    return library


def test_an_identical_record_changes_nothing(loaded):
    before = (loaded.folder / "data.mdb").read_bytes()
    assert loaded.load([record(*ORIGINAL, "245 $aOld name")]) == (0, 0, 1, 0)
    assert (loaded.folder / "data.mdb").read_bytes() == before


@pytest.mark.parametrize(
    "in_common", ["245 $aOlder news", "020 $a9782072165115", "035 $a(X)1", fixed("1980")]
)
def test_same_001_and_one_more_thing_replaces(loaded, in_common):
    assert loaded.load([record("001 a1", "003 ORG", in_common, "650 $aFresh")]) == (0, 1, 0, 0)
    assert (loaded.serials("FRESH"), loaded.serials("NAME")) == ([1], [])


def test_same_001_alone_is_a_new_dossier_and_a_warning(loaded):
    other = [record("001 a1", "003 ORG", fixed(entered="990101"), "245 $aUnrelated")]
    assert loaded.load(other) == (1, 0, 0, 0)
    assert "same 001" in loaded.problems[0].cause
    assert loaded.load(other) == (0, 0, 1, 0)


def test_another_003_or_institution_is_a_new_dossier(loaded):
    assert loaded.load([record("001 a1", "003 OTHER", "245 $aOld name")]) == (1, 0, 0, 0)
    assert loaded.load([record(*ORIGINAL, "245 $aOld name")], institution="uqtr") == (1, 0, 0, 0)
    assert loaded.only("N=36").institution == "UQTR"
    assert loaded.problems == []


def test_records_without_001_are_not_doubled(library):
    assert library.load(titled("One", "Two", "One")) == (2, 0, 1, 0)
    assert library.load(titled("Two", "Three")) == (1, 0, 1, 0)


def test_a_file_whose_records_all_share_one_001(library):
    records = [record("001 0", f"245 $a{n:03x} title") for n in range(300)]
    assert library.load(records) == (300, 0, 0, 0)
    assert library.load(records) == (0, 0, 300, 0)


def test_replacing_keeps_users_descriptors_and_the_date_of_entry(loaded, monkeypatch):
    added = (AddedDescriptor("Favori d'été", 7),)
    with updating(loaded.bank._store) as update:
        old = update.dossier(1)
        update.replace(old, prepare(old.record, old.institution, update.rules), added)
    monkeypatch.setattr("time.time", lambda: old.entered + 100)
    loaded.load([record(*ORIGINAL, "245 $aNew")])
    new = loaded.only("NEW.FAVORI S=ETE")
    assert (new.added, new.entered, new.changed) == (added, old.entered, old.entered + 100)


def test_a_serial_is_never_reused(library):
    library.load(titled("One", "Two"))
    with updating(library.bank._store) as update:
        second = update.dossier(2)
        update.cancel(second)
        with pytest.raises(RecordError, match="not reused"):
            update.add(prepare(second.record, "LOCAL", update.rules), 2)
    library.load(titled("Three"))
    assert library.serials("'NOTHING") == [1, 3]


def test_a_worksheet_replaces_its_own_dossier_and_no_other(library):
    library.load(titled("From MARC"))
    library.load("NO,INSTITUTION,TITRE\n24,UQAM,Draft\n")
    rows = "NO,INSTITUTION,TITRE\n12,,Intruder\n24,UQTR,Intruder\n24,UQAM,Final\n"
    assert library.load(rows) == (0, 1, 0, 2)
    assert (library.serials("INTRUDER + DRAFT"), library.serials("FINAL")) == ([], [2])
