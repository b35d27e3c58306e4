"""Every subcommand and flag."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cyber.address import Address

Subcommand = Callable[[str, str, str, str], argparse.ArgumentParser]

_BANK_HELP = "the bank's folder (default: $BADADUQ_BANK, else your data folder)"
_ENCODING_HELP = "where the bytes leave a doubt: cp1251, latin-1, marc-8..."
_USER_HELP = "act as this member of staff"
_SERIAL = "DEVICE[,TERMINAL[,SPEED]]"


def _address(text: str) -> Address:
    from cyber.address import parse_address

    try:
        return parse_address(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version  # Too slow to pay for on every run.

        print("badaduq", version("badaduq"))
        parser.exit()


def _user_number(text: str) -> int:
    from cyber.accounts.register import user_number

    if (number := user_number(text)) is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a user number")
    return number


def _add_address(parser: argparse._ActionsContainer, line: str, meaning: str) -> None:
    parser.add_argument(f"--{line}", metavar="HOST:PORT", type=_address, help=meaning)


def _add_lines(parser: argparse.ArgumentParser) -> None:
    lines = parser.add_argument_group("lines", "If any is named, only those named are opened.")
    _add_address(lines, "telnet", "listen for telnet")
    _add_address(lines, "ssh", "listen for ssh")
    _add_address(lines, "raw", "listen with no protocol, for emulators and serial bridges")
    _add_address(lines, "tls", "listen for telnet inside TLS")
    lines.add_argument(
        "--serial",
        metavar=_SERIAL,
        action="append",
        default=[],
        help="serve a serial port; may be repeated",
    )


def _add_user_actions(user: argparse.ArgumentParser) -> None:
    actions = user.add_subparsers(required=True, metavar="ACTION", dest="action")

    def action(name: str, job: str) -> argparse.ArgumentParser:
        sub = actions.add_parser(name, help=job, description=job, allow_abbrev=False)
        sub.add_argument("--bank", metavar="DIR", default=argparse.SUPPRESS, help=_BANK_HELP)
        if name != "list":
            sub.add_argument("number", metavar="NUMBER", type=_user_number)
        return sub

    add = action("add", "make an account; the password is asked for, or read from standard input")
    for sub in (add, action("change", "change an account's name, role, institution or e-mail")):
        sub.add_argument("--name")
        sub.add_argument("--role", choices=("reader", "staff", "operator"), help="at first, reader")
        sub.add_argument("--institution", metavar="CODE", help="required for staff")
        sub.add_argument("--email", metavar="ADDRESS", help="for alerts")
    add.add_argument("--no-password", action="store_true", help="for a user of ssh keys only")
    action("list", "show every account")
    action("passwd", "set a password")
    key = action("key", "let a user in with the ssh public keys in a file")
    key.add_argument("file", metavar="FILE", help="such as id_ed25519.pub; - is standard input")
    key.add_argument("--remove", action="store_true", help="take those keys away")
    action("disable", "refuse a user, and end their calls at their next line")
    action("enable", "admit a disabled user again")


def _add_keeping(subcommand: Subcommand) -> None:
    update = subcommand(
        "update", "updating", "validate a batch of worksheets, and apply it", "--dry-run batch.csv"
    )
    update.add_argument("--dry-run", action="store_true", help="stop after the validation list")
    update.add_argument("--institution", metavar="CODE", help="for rows that name none")
    update.add_argument("--encoding", help=_ENCODING_HELP)
    update.add_argument("--user", metavar="NUMBER", type=_user_number, help=_USER_HELP)
    update.add_argument("file", metavar="FILE", help="CSV, xlsx or ods; - is standard input")

    export = subcommand("export", "exporting", "write dossiers out", "--format marc -o all.mrc")
    export.add_argument("--query", metavar="Q", help="only what this query finds")
    export.add_argument(
        "--format",
        choices=("marc", "marcxml", "json", "csv", "ris"),
        help="by default as FILE's ending says, else marc",
    )
    export.add_argument("-o", "--output", metavar="FILE", help="not standard output")

    for name, what in (("codes", "the code dictionary"), ("classes", "the class descriptors")):
        table = subcommand(name, "site_tables", f"show {what}, or load them anew", f"{name}.csv")
        table.set_defaults(table=name, unknown=False)
        table.add_argument("--encoding", help=_ENCODING_HELP)
        either = table.add_mutually_exclusive_group()
        either.add_argument("file", metavar="FILE", nargs="?", help="replaces the whole table")
        if name == "codes":
            either.add_argument("--unknown", action="store_true", help="list those that it lacks")

    history = subcommand(
        "history", "history", "list the batches, or a dossier's changes", "0038314"
    )
    history.add_argument("number", metavar="DOSSIER", nargs="?")
    undo = subcommand("undo", "undo", "put back what a batch changed", "12")
    undo.add_argument("batch", metavar="BATCH", type=int, help="as `badaduq history` numbers it")
    undo.add_argument("--partial", action="store_true", help="leave what has changed again since")

    backup = subcommand("backup", "backup", "copy the bank, even while it is served", "/mnt/monday")
    backup.add_argument("destination", metavar="FOLDER", help="a new folder")
    restore = subcommand(
        "restore", "restore", "make the bank from a backup", "/mnt/monday --journal library/journal"
    )
    restore.add_argument(
        "backup", metavar="BACKUP", nargs="?", help="else the journal must be whole"
    )
    restore.add_argument(
        "--journal", metavar="DIR", help="then apply the later batches of this one"
    )
    restore.add_argument("--replace", action="store_true", help="set aside the bank that is there")
    subcommand(
        "check", "check", "hold the index and journal against the dossiers", "--bank library"
    )
    subcommand("reindex", "reindex", "make the index again from the dossiers", "--bank library")


def _add_period(parser: argparse.ArgumentParser, what: str) -> None:
    for flag, when in (("--since", "from"), ("--until", "up to the end of")):
        meaning = f"{what} {when} this year, month or day: 1974-04-16"
        parser.add_argument(flag, metavar="DATE", help=meaning)


def _add_lists(subcommand: Subcommand) -> None:
    lists = subcommand(
        "list", "lists", "print a list, a catalogue, cards or an index", "authors -o authors.pdf"
    )
    lists.add_argument("kind", metavar="KIND", nargs="?", help="without it, the kinds are shown")
    lists.add_argument("--query", metavar="Q", help="only what this query finds")
    lists.add_argument("--institution", metavar="CODE", help="only this one and its branches")
    _add_period(lists, "only what entered the bank")
    lists.add_argument(
        "--format",
        choices=("text", "pdf", "html", "csv"),
        help="by default as FILE's ending says, else text",
    )
    lists.add_argument("--columns", type=int, choices=(1, 2, 3))
    lists.add_argument("--paper", choices=("letter", "a4"), default="letter", help="for PDF")
    lists.add_argument("--english", action="store_true", help="titles and references in English")
    lists.add_argument("-o", "--output", metavar="FILE", help="not standard output")
    subcommand("alerts", "alerts", "send each user what is new for their alerts", "--bank library")


def _actions_of(parser: argparse.ArgumentParser) -> Subcommand:
    """For a subcommand that has subcommands of its own."""
    actions = parser.add_subparsers(required=True, metavar="ACTION", dest="action")
    return partial(_add_subcommand, actions, parser.prog)


def _add_marc(subcommand: Subcommand) -> None:
    marc = subcommand("marc", "marc", "catalogue by way of a work file", "submit keyed.txt")
    add_action = _actions_of(marc)

    def action(name: str, module: str, job: str, example: str) -> argparse.ArgumentParser:
        sub = add_action(name, module, job, example)
        sub.add_argument("--institution", metavar="CODE", help="for records that name none")
        sub.add_argument("--user", metavar="NUMBER", type=_user_number, help=_USER_HELP)
        sub.add_argument("--french", action="store_true", help="lists and sheets in French")
        return sub

    submit = action("submit", "marc", "put records and corrections in the work file", "keyed.txt")
    proofs = action("proofs", "marc", "print the proof sheets that are due", "> proofs.txt")
    proofs.add_argument("--all", action="store_true", help="of the whole work file")
    keyed = action("print", "marc", "write records in keyed form", "73000189X")
    keyed.add_argument("--ascii", action="store_true", help="with ^ as the delimiter")
    for sub in (proofs, keyed):
        sub.add_argument("numbers", metavar="NUMBER", nargs="*", help="only these control numbers")
    action("status", "marc", "list the work file", "--bank library")
    action("cycle", "marc", "file the verified records, and make the products", "--bank library")
    report = action("report", "marc", "give processing times by stage", "--since 1975-03")
    report.add_argument(
        "number", metavar="NUMBER", nargs="?", default="", help="one record's stages"
    )
    _add_period(report, "only records keyed")
    add_action("rules", "marc", "write out the default validation rules", "> marc-rules.toml")

    holdings = action(
        "holdings", "union", "match a participant's brief records", "--institution UQTR held.csv"
    )
    holdings.add_argument("--withdraw", action="store_true", help="these are no longer held")
    for sub in (submit, holdings):
        sub.add_argument("--encoding", help=_ENCODING_HELP)
        sub.add_argument(
            "file", metavar="FILE", help="keyed MARC, or anything that can be imported"
        )
    action("doubts", "union", "list the doubtful matches", "--bank library")
    settle = action("settle", "union", "settle a doubtful match", "3 0038314")
    settle.add_argument("doubt", metavar="DOUBT", type=int)
    settle.add_argument("answer", metavar="ANSWER", help="a dossier's number, new or drop")


def _add_loans(subcommand: Subcommand) -> None:
    action = _actions_of(subcommand("loans", "loans", "lend the books", "batch monday.csv"))
    readers = action("readers", "loans", "add or correct readers", "readers.csv")
    items = action("items", "loans", "add or correct items", "items.csv")
    batch = action("batch", "loans", "apply operations that were made off line", "monday.csv")
    for sub, columns in (
        (readers, "NO, NOM, GROUPE, ADRESSE, COURRIEL"),
        (items, "EXEMPLAIRE, DOSSIER, SUCCURSALE, and MAGASIN for closed stacks"),
        (batch, "DATE, OPERATION, LECTEUR, EXEMPLAIRE"),
    ):
        sub.add_argument("--encoding", help=_ENCODING_HELP)
        sub.add_argument("file", metavar="FILE", help=f"a spreadsheet headed {columns}")
    batch.add_argument("--branch", metavar="CODE", default="", help="where the returns were made")
    batch.add_argument("--dates", choices=("dmy", "mdy"), help="for dates such as 04/05/1974")
    batch.add_argument("--retry", action="store_true", help="try again the rows refused before")
    batch.add_argument("--english", action="store_true", help="causes in English")
    daily = action("daily", "loans", "send reminders, and pass on old holds", "--bank library")
    daily.add_argument("--date", metavar="DATE", help="act as on this day, not today")
    statistics = action("statistics", "loans", "count loans, renewals and reminders", "--by group")
    statistics.add_argument(
        "--by", choices=("day", "month", "year", "branch", "group", "author", "reserved")
    )
    _add_period(statistics, "only")
    statistics.add_argument("--format", choices=("text", "csv"), default="text")
    statistics.add_argument("--french", action="store_true", help="headings in French")
    export = action("export", "loans", "write readers, items, loans and money as CSV", "out")
    export.add_argument("folder", metavar="FOLDER")
    action("letters", "loans", "write out the default templates of notices", "> letters.toml")


def _add_subcommand(
    subcommands: argparse._SubParsersAction[argparse.ArgumentParser],
    parent: str,
    name: str,
    module: str,
    job: str,
    example: str,
) -> argparse.ArgumentParser:
    sub = subcommands.add_parser(
        name,
        help=job,
        description=f"{job[0].upper()}{job[1:]}.",
        epilog=f"example: {parent} {name} {example}",
        allow_abbrev=False,
    )
    sub.add_argument("--bank", metavar="DIR", default=argparse.SUPPRESS, help=_BANK_HELP)
    sub.set_defaults(module=module)
    return sub


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="badaduq", description="A library catalogue that people dial into.", allow_abbrev=False
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version")
    parser.add_argument("--bank", metavar="DIR", help=_BANK_HELP)
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")

    subcommand = partial(_add_subcommand, subcommands, parser.prog)

    demo = subcommand("demo", "demo", "serve the 1974 bank, with a console on it", "--telnet 2424")
    _add_lines(demo)

    load = subcommand(
        "import", "importing", "load records, creating the bank if need be", "catalogue.mrc.gz"
    )
    load.add_argument("--institution", metavar="CODE", help="for records that name none")
    load.add_argument("--encoding", help=_ENCODING_HELP)
    load.add_argument("--renumber", action="store_true", help="ignore the files' dossier numbers")
    load.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        help="MARC in any form, RIS, BibTeX, CDS/ISIS or a spreadsheet; - is standard input",
    )

    _add_keeping(subcommand)
    _add_lists(subcommand)
    _add_marc(subcommand)
    _add_loans(subcommand)

    serve = subcommand("serve", "serve", "answer calls until stopped", "--telnet 0.0.0.0:2323")
    _add_lines(serve)

    console = subcommand("console", "console", "hold the dialogue on this terminal", "< lines.txt")
    console.add_argument(
        "--user", metavar="NUMBER", type=_user_number, default=0, help="not the guest"
    )

    _add_user_actions(subcommand("user", "users", "manage accounts", "add 1001 --role operator"))

    search = subcommand("search", "search", "answer one query", "--count 'POLLU*.MERCU*'")
    search.add_argument("--count", action="store_true", help="print only how many were found")
    search.add_argument(
        "--format",
        choices=("line", "standard", "full", "marc", "numbers"),
        default="standard",
        help="as $FORMAT, or one dossier number a line (default: standard)",
    )
    search.add_argument(
        "--sort",
        choices=("number", "author", "title", "date", "call-number"),
        default="number",
        help="as $TRI: numbers and dates go from the latest (default: number)",
    )
    search.add_argument("--reverse", action="store_true", help="in the opposite order")
    search.add_argument("--range", metavar="3-7", default="1-", help="only these ranks")
    search.add_argument("query", metavar="QUERY", nargs="+", help="as typed at the terminal")

    subcommand("stats", "stats", "show the bank's size, depth and resident level", "--bank library")

    replay = subcommand(
        "replay", "replay", "play transcripts and show differences", "--ssh 2222 session.txt"
    )
    target = replay.add_mutually_exclusive_group()
    _add_address(target, "telnet", "call a running host by telnet")
    _add_address(target, "ssh", "call a running host by ssh")
    target.add_argument("--serial", metavar=_SERIAL, help="be the terminal on a direct wire")
    replay.add_argument(
        "--user",
        metavar="NUMBER",
        type=_user_number,
        default=0,
        help="not the guest; over a line, the password is asked for, or read from standard input",
    )
    replay.add_argument("files", metavar="FILE", nargs="+")

    return parser.parse_args(words)
