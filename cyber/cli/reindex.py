"""`badaduq reindex`."""

import gc
from argparse import Namespace

from cyber.cli.common import DONE, bank_folder, counted, tell, waiting
from index.opening import open_store
from index.update import updating


def run(arguments: Namespace) -> int:
    gc.set_threshold(100_000)  # Indexing makes millions of objects and no cycles.
    with open_store(bank_folder(arguments), resident=False, notify=tell) as store:
        with updating(store, on_wait=waiting) as update:
            update.index_again(update.rules)
        with store.snapshot() as snapshot:
            print(f"{counted(len(snapshot.master), 'dossier')} indexed again")
    return DONE
