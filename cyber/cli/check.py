"""`badaduq check`."""

from argparse import Namespace
from contextlib import suppress
from itertools import chain

from cyber.cli.common import DONE, DONE_WITH_FAULTS, bank_folder, counted, say, tell
from cyber.loans.books import books_of
from cyber.loans.checking import loan_faults
from index.errors import BankBusyError
from index.keeping import checking
from index.opening import open_store
from index.storage import soundness
from index.storage.locks import write_lock
from index.storage.store import Store

_MOST_SHOWN = 100


def run(arguments: Namespace) -> int:
    count = 0
    with open_store(bank_folder(arguments), resident=False, notify=tell) as store:
        if not soundness.can_be_read(store.path):
            say(str(soundness.damaged(store.path)))
            return DONE_WITH_FAULTS
        ahead = _journal_ahead(store)
        with store.snapshot() as snapshot:
            faults = chain(
                ahead,
                checking.journal_faults(store.folder, snapshot.meta.journal),
                checking.numbering_faults(snapshot),
                checking.index_faults(snapshot),
                loan_faults(books_of(snapshot)),
            )
            for count, fault in enumerate(faults, 1):
                if count <= _MOST_SHOWN:
                    say(fault)
            dossiers = counted(len(snapshot.master), "dossier")
    if not count:
        print(f"{dossiers} checked: no difference")
        return DONE
    print(f"{dossiers} checked: {counted(count, 'difference')}")
    tell("`badaduq reindex` mends what is wrongly filed or not filed; `badaduq restore` the rest")
    return DONE_WITH_FAULTS


def _journal_ahead(store: Store) -> list[str]:
    """This can be told only while nobody writes, and a writer would have found it too."""
    with (
        suppress(BankBusyError),
        write_lock(store.folder, patience=0),
        store.snapshot() as snapshot,
    ):
        return [*checking.journal_ahead(store.folder, snapshot.meta.journal)]
    return []
