"""What the subcommands share: exit statuses, the bank's folder, and standard error."""

import os
import sys
from argparse import Namespace

from cyber.paper.layout import harmless
from index.errors import BadaduqError

DONE, DONE_WITH_FAULTS, NOTHING_DONE = 0, 1, 2
BANK_VARIABLE = "BADADUQ_BANK"


def data_folder(name: str) -> str:
    from platformdirs import user_data_dir

    return os.path.join(user_data_dir("badaduq"), name)


def bank_folder(arguments: Namespace) -> str:
    return arguments.bank or os.environ.get(BANK_VARIABLE) or data_folder("bank")


def tell(text: str) -> None:
    """One line on standard error. It may quote a record or a file's name, so it is made safe."""
    print(harmless(text), file=sys.stderr)


def read_password(*, twice: bool) -> str:
    """Unseen at a terminal. Otherwise it is the first line of standard input."""
    from getpass import getpass

    if not sys.stdin.isatty():
        return sys.stdin.buffer.readline().decode("utf-8-sig", "replace").rstrip("\r\n")
    try:
        password = getpass("Password: ")
        if twice and getpass("Again: ") != password:
            raise BadaduqError("the two passwords differ; nothing was changed")
    except EOFError:
        raise BadaduqError("no password was given") from None
    return password
