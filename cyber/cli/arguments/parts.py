"""What the declarations of subcommands share."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

if TYPE_CHECKING:
    from cyber.address import Address

Subcommand = Callable[[str, str, str, str], argparse.ArgumentParser]

BANK_HELP = "the bank's folder (default: $BADADUQ_BANK, else your data folder)"
ENCODING_HELP = "where the bytes leave a doubt: cp1251, latin-1, marc-8..."
USER_HELP = "act as this member of staff"
SERIAL = "DEVICE[,TERMINAL[,SPEED]]"


class Parser(argparse.ArgumentParser):
    """One whose errors show what could have been typed."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        # Left to itself, argparse answers a subcommand's unknown flag with the usage of the whole.
        known, unknown = super().parse_known_args(args, namespace)
        if unknown:
            self.error(f"unrecognized arguments: {' '.join(unknown)}")
        return known, unknown

    def error(self, message: str) -> NoReturn:
        if self._subparsers:  # Its usage says only COMMAND or ACTION.
            self.print_help(sys.stderr)
            self.exit(2, f"\n{self.prog}: error: {message.partition(' (choose from')[0]}\n")
        self.print_usage(sys.stderr)
        self.exit(2, f"{self.prog}: error: {message}\n{self.epilog}\n")


def add_subcommand(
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
    sub.add_argument("--bank", metavar="DIR", default=argparse.SUPPRESS, help=BANK_HELP)
    sub.set_defaults(module=module)
    return sub


def actions_of(parser: argparse.ArgumentParser) -> Subcommand:
    """For a subcommand that has subcommands of its own."""
    actions = parser.add_subparsers(required=True, metavar="ACTION", dest="action")
    return partial(add_subcommand, actions, parser.prog)


def _address(text: str) -> Address:
    from cyber.address import parse_address

    try:
        return parse_address(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_address(parser: argparse._ActionsContainer, line: str, meaning: str) -> None:
    parser.add_argument(f"--{line}", metavar="HOST:PORT", type=_address, help=meaning)


def user_number_type(text: str) -> int:
    from cyber.accounts.register import user_number

    if (number := user_number(text)) is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a user number")
    return number


def add_period(parser: argparse.ArgumentParser, what: str) -> None:
    for flag, when in (("--since", "from"), ("--until", "up to the end of")):
        meaning = f"{what} {when} this year, month or day: 1974-04-16"
        parser.add_argument(flag, metavar="DATE", help=meaning)


def add_language(parser: argparse.ArgumentParser, *, english: bool) -> None:
    """What a system printed in French is in French by default, and the rest in English."""
    either = parser.add_mutually_exclusive_group()
    for name, value in (("French", False), ("English", True)):
        meaning = f"in {name}{' (the default)' * (value == english)}"
        either.add_argument(
            f"--{name.lower()}", dest="english", action="store_const", const=value, help=meaning
        )
    parser.set_defaults(english=english)
