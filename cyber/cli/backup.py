"""`badaduq backup`."""

import signal
from argparse import Namespace
from pathlib import Path

from cyber.cli.common import DONE, bank_folder, counted, say, tell
from index.keeping.backups import back_up
from index.opening import open_store


def run(arguments: Namespace) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with open_store(bank_folder(arguments), resident=False, notify=tell) as store:
        dossiers, batch = back_up(store, Path(arguments.destination))
    say(f"{counted(dossiers, 'dossier')} backed up to {arguments.destination}, as of batch {batch}")
    return DONE
