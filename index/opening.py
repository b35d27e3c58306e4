"""Creating a bank's folder, and opening it once however many callers ask."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from index import settings
from index.errors import BankError
from index.keys import RULES_VERSION
from index.storage.meta import Rules
from index.storage.store import DATA_FILE, Store, create_data_file

_lock = threading.Lock()
_stores: dict[str, Store] = {}
_users: dict[str, int] = {}


def is_bank(folder: str) -> bool:
    return os.path.exists(os.path.join(folder, DATA_FILE))


def create_bank(folder: str, more_settings: str = "") -> None:
    """Make whatever is missing of an empty bank. `more_settings` ends its `badaduq.toml`."""
    if is_bank(folder):
        return
    from pathlib import Path  # A one-off search does without these.

    from index.files import replacing

    try:
        os.makedirs(folder, exist_ok=True)
        path = os.path.join(folder, settings.FILE_NAME)
        if not os.path.exists(path):
            with replacing(Path(path)) as file:
                file.write((settings.TEMPLATE + more_settings).encode())
        create_data_file(folder)
    except OSError as error:
        raise BankError(f"cannot create a bank in {folder}: {error.strerror}") from None


def require_bank(folder: str) -> None:
    if not is_bank(folder):
        raise BankError(
            f"no bank in {folder}; name yours with --bank, or make one with `badaduq import`"
        )


@contextmanager
def open_store(
    folder: str, *, resident: bool = True, notify: Callable[[str], None] | None = None
) -> Iterator[Store]:
    """`resident=False` suits a process that makes one look-up. `notify` is told of long waits."""
    require_bank(folder)
    rules = Rules(RULES_VERSION, settings.bank_settings(folder).call_number)
    place = os.path.realpath(folder)
    with _lock:
        if place not in _stores:
            _stores[place] = Store(os.path.abspath(folder))
        _users[place] = _users.get(place, 0) + 1
        store = _stores[place]
    try:
        _follow_rules(store, rules, notify)
        if resident:
            store.keep_resident()
        yield store
    finally:
        with _lock:
            _users[place] -= 1
            if not _users[place]:
                del _users[place]
                _stores.pop(place).close()


def _follow_rules(store: Store, rules: Rules, notify: Callable[[str], None] | None) -> None:
    with store.snapshot() as snapshot:
        stored = snapshot.meta.rules
        if stored == rules:
            return
        has_dossiers = len(snapshot.master) > 0
    if stored.version > rules.version:
        raise BankError(
            f"{store.path} was indexed by a newer version of BADADUQ: upgrade BADADUQ. "
            "The bank was not touched"
        )
    from index.update import updating

    if notify and has_dossiers:
        notify("the indexing rules have changed: indexing the bank again")
    with updating(store) as update:
        if update.rules != rules:  # Another process may have done it while we waited.
            update.index_again(rules)
