"""Dates, money and holds, mostly by way of a batch."""

from datetime import UTC, datetime

import pytest

from cyber.loans.money import amount, cents_in
from index.opening import open_store
from index.update import updating
from tests.making import workbook
from tests.running import command


@pytest.mark.parametrize(
    ("closed", "due"),
    [
        ("[]", "06-24"),
        ('["2026-06-24"]', "06-25"),
        ("[2026-06-24]", "06-25"),
        ('["06-24", "jeudi", "2026-06-26..2026-06-27"]', "06-28"),
    ],
)
def test_a_loan_is_due_on_a_day_that_the_library_opens(loans, closed, due):
    loans.configure(f"closed = {closed}")
    assert loans.batch("06-10 PRET 1 A1") == [f"OK ECHEANCE 2026-{due}"]


def test_a_closure_added_after_the_loan_moves_the_due_date(loans):
    loans.batch("06-10 PRET 1 A1")
    before, after = loans.desk(
        "$EXEMPLAIRE A1", lambda: loans.configure('closed = ["2026-06-24"]'), "$EXEMPLAIRE A1"
    )
    assert ("2026-06-24" in before, "2026-06-25" in after) == (True, True)
    assert loans.batch("06-25 RETOUR - A1") == ["OK RENDU"]


@pytest.mark.parametrize(("day", "due"), [("2026-03-01", "03-15"), ("2026-10-25", "11-08")])
@pytest.mark.parametrize("hour", ["00:10", "23:50"])
def test_a_change_of_daylight_time_moves_no_date(loans, monkeypatch, day, due, hour):
    loans.configure('time_zone = "America/Montreal"')
    offset = "-05:00" if day < "2026-04" else "-04:00"
    monkeypatch.setattr("time.time", datetime.fromisoformat(f"{day}T{hour}{offset}").timestamp)
    assert f"ECHEANCE 2026-{due}" in loans.desk("$PRET 1 A1")[0]


def test_the_librarys_date_counts_and_not_that_of_greenwich(loans, monkeypatch):
    loans.configure('time_zone = "Australia/Sydney"')
    loans.batch("06-10 PRET 1 A1", "06-10 PRET 1 B1")
    assert loans.batch("06-24T23:00Z RETOUR - A1") == ["OK RENDU; AMENDE 0.10"]
    monkeypatch.setattr("time.time", datetime(2026, 6, 24, 23, tzinfo=UTC).timestamp)
    assert "RENDU; AMENDE 0.10" in loans.desk("$RENDRE B1")[0]


def test_money_is_whole_cents(loans):
    rows = ["06-10 PRET 1 A1", "06-10 PRET 1 B1", "06-25 RETOUR - A1", "07-03 RETOUR - B1"]
    assert loans.batch(*rows)[2:] == ["OK RENDU; AMENDE 0.10", "OK RENDU; AMENDE 0.90"]
    assert loans.batch("08-01 PRET 2 A1", "09-07 RETOUR - A1")[1] == "OK RENDU; AMENDE 2.30"
    typed = ["$PAYER 1 1.01", "$PAYER 1 1.00", "$PAYER 2 1.234", "$PAYER 2 0,3", "$REMETTRE 2"]
    assert [answer.splitlines()[0][-14:] for answer in loans.desk(*typed)] == [
        "DE EST DE 1.00",
        " 1: SOLDE 0.00",
        "OMME 1001 2.30",
        " 2: SOLDE 2.00",
        " 2: SOLDE 0.00",
    ]
    assert all(cents_in(amount(cents)) == cents for cents in range(3_000))


def test_renewing_an_overdue_loan_keeps_its_fine_and_renewals_run_out(loans):
    assert loans.batch(
        *("06-10 PRET 1 A1", "06-27 PROLONGATION 1 A1", "07-01 PROLONGATION 2 A1"),
        *("07-02 PROLONGATION - A1", "07-03 PROLONGATION 1 A1", "07-25 RETOUR 1 A1"),
    ) == [
        "OK ECHEANCE 2026-06-24",
        "OK ECHEANCE 2026-07-11; AMENDE 0.30",
        "REFUS L'EXEMPLAIRE A1 N'EST PAS PRETE A CE LECTEUR",
        "OK ECHEANCE 2026-07-25",
        "REFUS LIMITE DE PROLONGATIONS ATTEINTE: 2",
        "OK RENDU",
    ]
    assert "SOLDE: 0.30" in loans.desk("$COMPTE 1")[0]


def test_three_holds_are_served_in_order_and_the_first_reader_may_borrow(loans):
    holds = [f"06-11 RESERVATION {reader} A1" for reader in (2, 3, 4, 5, 1)]
    later = ["06-12 PROLONGATION 1 A1", "06-13 RETOUR - A1", "06-14 PRET 3 A1", "06-15 PRET 2 A1"]
    assert loans.batch("06-10 PRET 1 A1", *holds, *later)[1:] == [
        *(f"OK RESERVE, RANG {place}" for place in (1, 2, 3)),
        "REFUS LIMITE DE RESERVATIONS ATTEINTE POUR CE DOCUMENT: 3",
        "REFUS CE LECTEUR A DEJA CE DOCUMENT EN PRET",
        "REFUS CE DOCUMENT EST RESERVE PAR UN AUTRE LECTEUR",
        "OK RENDU; METTRE DE COTE POUR UNE RESERVATION",
        "REFUS CE DOCUMENT EST RESERVE PAR UN AUTRE LECTEUR",
        "OK ECHEANCE 2026-06-29",
    ]
    (notice,) = loans.printed()
    assert "Roy, Jean (reader 2)" in notice
    assert "at CENTRALE until\n2026-06-20" in notice


def test_terms_go_by_group_and_by_kind(loans):
    rules = [
        'kind = "periodical"\ndays = 0',
        'group = "prof"\nfine_cents = 25\nmost_fine_cents = 60',
    ]
    rules += ['group = "PROF"\nkind = "PERIODIQUE"\ndays = 2', 'group = "ETUDIANT"\nmost_loans = 1']
    loans.configure("days = 7\n" + "".join(f"[[loans.rule]]\n{rule}\n" for rule in rules))
    assert loans.batch(
        *("06-10 PRET 1 C1", "06-10 PRET 1 A1", "06-10 PRET 1 B1", "06-10 PRET 2 C1"),
        "06-20 RETOUR - C1",
    ) == [
        "REFUS CE GENRE DE DOCUMENT NE SE PRETE PAS A CE LECTEUR",
        "OK ECHEANCE 2026-06-17",
        "REFUS LIMITE DE PRETS ATTEINTE: 1",
        "OK ECHEANCE 2026-06-12",
        "OK RENDU; AMENDE 0.60",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("fine_cents = 0.10", "loans.fine_cents must be a whole number"),
        ("fine = 10", "loans.fine is unknown"),
        ('time_zone = "Montréal"', "loans.time_zone must be a zone"),
        ('closed = ["24/06"]', "loans.closed has '24/06'"),
        ("reminder_days = [0]", "up to three numbers"),
        ('[[loans.rule]]\nkind = "DVD"', "loans.rule 1: kind must be a kind of document"),
        ('[loans.printers]\nCAVE = "X"', "loans.printers.CAVE must be one of the printers: ISS"),
    ],
)
def test_a_mistyped_rule_is_named(loans, text, cause):
    loans.configure(text)
    assert cause in loans.run("daily").errors
    loans.configure("")


def test_the_same_file_twice_changes_nothing_even_where_a_refusal_would_now_succeed(loans):
    loans.batch("06-09 PRET 2 A1")
    rows = ["06-10 PRET 1 A1", "06-10 RETOUR - A1", "06-10 PRET 1 B1", "06-10 PROLONGATION 1 B1"]
    rows += ["06-10 PRET 3 C1", "06-10 RETOUR - C1", "06-10 PRET 3 C1", "06-10 RESERVATION 4 C1"]
    first, state = loans.batch(*rows), command("history", "--bank", loans.bank).output
    assert [line.split()[0] for line in first] == ["REFUS", *["OK"] * 7]
    assert loans.batch(*rows) == [f"{line} (DEJA TRAITE)" for line in first]
    assert command("history", "--bank", loans.bank).output == state
    assert loans.batch(*rows, flags=["--retry"])[0] == "OK ECHEANCE 2026-06-24"


def test_rows_refused_for_an_unknown_reader_go_through_once_that_reader_is_entered(loans):
    rows = ["06-20 RETOUR - A1", "06-10 PRET 7 A1"]
    assert loans.batch(*rows)[1] == "REFUS LECTEUR INCONNU: 7"
    loans.send("readers", "NO,NOM\n7,Sept")
    assert loans.batch(*rows) == ["OK RENDU", "OK ECHEANCE 2026-06-24"]
    assert "PLUS RECENTE" in loans.batch("06-15 PRET 1 A1")[0]


@pytest.mark.parametrize(
    ("dates", "flags", "said"),
    [
        (["2026/6/10 14:05"], [], "ECHEANCE 2026-06-24"),
        (["20260610"], [], "ECHEANCE 2026-06-24"),
        (["10/06/2026", "13/06/2026"], [], "ECHEANCE 2026-06-24"),
        (["6/10/2026"], ["--dates", "mdy"], "ECHEANCE 2026-06-24"),
        (["10/06/2026"], [], "REFUS line 2: LE JOUR OU LE MOIS D'ABORD?"),
        (["2026-02-30"], [], "REFUS line 2: UNE DATE COMME"),
    ],
)
def test_the_ways_to_write_a_date(loans, dates, flags, said):
    rows = "".join(f"{day};Prêt;1;a1\n" for day in dates)
    done = loans.send(
        "batch", f"Date;Opération;Lecteur;Exemplaire\n{rows}".encode("cp1252"), *flags
    )
    assert said in done.output.splitlines()[0]


def test_readers_and_items_are_read_as_forgivingly_as_worksheets(loans):
    book = workbook(
        a=[["Nos lecteurs"], ["Card", "Surname", "First name", "Tel"], [7.0, "Lévy", "Zoé", 1]]
    )
    done = loans.send("readers", book)
    assert (done.output, "not understood, and not read: Tel" in done.errors) == (
        "1 added, 0 changed, 0 unchanged, 0 refused\n",
        True,
    )
    assert loans.send("readers", "NO,GROUPE,COURRIEL\n1,,$VIDE").output.startswith(
        "0 added, 1 changed"
    )
    assert loans.exported()["readers"].splitlines()[1::5] == [
        '1,"Tremblay, Marie",ETUDIANT,12 rue Cartier,,,0.00',
        '7,"Lévy, Zoé",,,,,0.00',
    ]
    items = "Barcode\tDossier\nD1\t12\n3.12E+13\t12\nD2\t13\nD3\t0000048\nD1\t24\n".encode("utf-16")
    done = loans.send("items", items)
    assert (done.status, done.output) == (1, "1 added, 0 changed, 0 unchanged, 4 refused\n")
    causes = [
        "A SPREADSHEET HAS ROUNDED",
        "WRONG OR MISSING",
        "NO DOSSIER 0000048",
        "also on line 2",
    ]
    assert all(cause in line for cause, line in zip(causes, done.errors.splitlines(), strict=True))


def test_a_dossier_with_items_cannot_be_cancelled_or_undone(loans):
    loans.file.write_text("CODE,NO\n2,0000012\n")
    assert "E15" in command("update", "--bank", loans.bank, loans.file).output
    assert command("undo", 1, "--bank", loans.bank).status == 2
    assert "RETIRE" in loans.desk("$EXEMPLAIRE A1 RETIRER")[0]
    assert command("update", "--bank", loans.bank, loans.file).status == 0


def test_a_backup_and_the_journal_bring_loans_back(loans, tmp_path):
    loans.batch("06-10 PRET 1 A1")
    command("backup", "--bank", loans.bank, tmp_path / "copy")
    loans.batch("06-11 RESERVATION 2 A1", "06-30 RETOUR - A1", "06-30 PRET 3 B1")
    before, journal = loans.exported(), loans.bank / "journal"
    loans.bank = tmp_path / "new"
    assert (
        command("restore", "--bank", loans.bank, tmp_path / "copy", "--journal", journal).status
        == 0
    )
    assert loans.exported() == before
    assert before["ledger"].splitlines()[1] == "1,2026-06-30,fine,0.60,0.00,A1"
    for action in ("readers", "items"):
        assert "0 added, 0 changed" in loans.send(action, before[action]).output


def test_check_finds_a_ledger_or_an_index_that_is_wrong(loans):
    def put(register, key, value):
        with open_store(str(loans.bank)) as store, updating(store) as update:
            update.put(register, key, value)

    entry = {"day": "2026-06-10", "sort": "fine", "cents": 5, "barcode": ""}
    for register, key, value, said in (
        ("ledger", "1 000009", entry, "reader 1 owes 0.00, but the ledger says 0.05"),
        ("loans of readers", "1 A1", True, "the index of loans of readers is wrong about 1 A1"),
    ):
        put(register, key, value)
        assert said in command("check", "--bank", loans.bank).output
        put(register, key, None)
