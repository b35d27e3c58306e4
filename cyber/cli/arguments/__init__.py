"""Every subcommand and flag."""

import argparse
from functools import partial

from cyber.cli.arguments import bank, host, services
from cyber.cli.arguments.parts import BANK_HELP, Parser, add_subcommand


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version  # Too slow to pay for on every run.

        print("badaduq", version("badaduq"))
        parser.exit()


def make_parser() -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = Parser(
        prog="badaduq",
        description="A library catalogue that people dial into.",
        epilog="Start with `badaduq demo`. `badaduq COMMAND --help` gives an example of each.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version")
    parser.add_argument("--bank", metavar="DIR", help=BANK_HELP)
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")
    subcommand = partial(add_subcommand, subcommands, parser.prog)
    host.add_serving(subcommand)
    host.add_users(subcommand)
    bank.add_keeping(subcommand)
    services.add_lists(subcommand)
    services.add_marc(subcommand)
    services.add_loans(subcommand)
    return parser
