"""Every subcommand and flag."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cyber.address import Address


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


def _add_lines(parser: argparse._ActionsContainer, verb: str) -> None:
    for line in ("telnet", "ssh"):
        parser.add_argument(f"--{line}", metavar="HOST:PORT", type=_address, help=f"{verb} {line}")


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    bank_help = "the bank's folder (default: $BADADUQ_BANK, else your data folder)"
    parser = argparse.ArgumentParser(
        prog="badaduq", description="A library catalogue that people dial into.", allow_abbrev=False
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version")
    parser.add_argument("--bank", metavar="DIR", help=bank_help)
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")

    def subcommand(name: str, module: str, job: str, example: str) -> argparse.ArgumentParser:
        sub = subcommands.add_parser(
            name,
            help=job,
            description=f"{job[0].upper()}{job[1:]}.",
            epilog=f"example: badaduq {name} {example}",
            allow_abbrev=False,
        )
        sub.add_argument("--bank", metavar="DIR", default=argparse.SUPPRESS, help=bank_help)
        sub.set_defaults(module=module)
        return sub

    demo = subcommand("demo", "demo", "serve the 1974 bank, with a console on it", "--telnet 2424")
    _add_lines(demo, "listen here for")

    load = subcommand(
        "import", "importing", "load records, creating the bank if need be", "catalogue.mrc.gz"
    )
    load.add_argument("--institution", metavar="CODE", help="for records that name none")
    load.add_argument("--encoding", help="for a file that is neither UTF-8 nor MARC-8: cp1251...")
    load.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        help="MARC 21, MARCXML or worksheet CSV, gzipped or not; - is standard input",
    )

    serve = subcommand("serve", "serve", "answer calls until stopped", "--telnet 0.0.0.0:2323")
    _add_lines(serve, "listen here, and not as the settings say, for")

    subcommand("console", "console", "hold the dialogue on this terminal", "< lines.txt")

    search = subcommand("search", "search", "answer one query", "--count 'POLLU*.MERCU*'")
    search.add_argument("--count", action="store_true", help="print only how many were found")
    search.add_argument(
        "--format",
        choices=("standard", "numbers"),
        default="standard",
        help="descriptions (the default), or one dossier number a line",
    )
    search.add_argument("query", metavar="QUERY", nargs="+", help="as typed at the terminal")

    subcommand("stats", "stats", "show the bank's size, depth and resident level", "--bank library")

    replay = subcommand(
        "replay", "replay", "play transcripts and show differences", "--ssh 2222 session.txt"
    )
    _add_lines(replay.add_mutually_exclusive_group(), "call a running host by")
    replay.add_argument("files", metavar="FILE", nargs="+")

    return parser.parse_args(words)
