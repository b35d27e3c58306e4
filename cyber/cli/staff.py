"""`--user` and `--institution`: for whom a subcommand acts."""

import getpass
from argparse import Namespace

from cyber.accounts.register import AccountError, Register, Role
from index.errors import SettingsError
from index.keeping.transactions import Sender
from index.records.institutions import CODE_RULE, institution_code


def sender_named(arguments: Namespace, folder: str) -> Sender:
    institution = institution_code(arguments.institution or "") or ""
    if arguments.institution is not None and not institution:
        raise SettingsError(f"{arguments.institution!r} is not an institution code ({CODE_RULE})")
    if arguments.user is None:
        return Sender(institution)
    user = Register(folder).in_use(arguments.user)
    if user.role < Role.STAFF:
        raise AccountError(f"user {user.number} is not on the staff, so cannot send a batch")
    return Sender(institution or user.confined_to or "", user.confined_to)


def who_acts(arguments: Namespace) -> str:
    """A user's number, or else the name that the system knows."""
    try:
        return getpass.getuser() if arguments.user is None else str(arguments.user)
    except (KeyError, OSError):
        return "-"
