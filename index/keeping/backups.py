"""Backups, which are banks themselves, and putting one back with or without a later journal."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from index.errors import BankBusyError, BankError
from index.files import give_to_folder_owner, sync
from index.journal import batches
from index.journal.writer import settle
from index.opening import is_bank
from index.storage.locks import LOCK_FILE, is_open_elsewhere, write_lock
from index.storage.meta import JournalPosition
from index.storage.store import DATA_FILE, Store, create_data_file
from index.update import replay

_RESTORED = (DATA_FILE, LOCK_FILE, batches.FOLDER)
_REPLACED, _UNFINISHED = "replaced-", ".unfinished-backup"
_LEFT_OUT = (*_RESTORED, "spool", "badaduq.log", _REPLACED, ".")


class Restored(NamedTuple):
    dossiers: int
    batch: int
    replayed: int
    set_aside: Path | None


def back_up(store: Store, destination: Path) -> tuple[int, int]:
    """Returns how many dossiers the backup has, and its last batch."""
    if destination.exists() and (destination.is_file() or any(destination.iterdir())):
        raise BankError(f"{destination} already exists; a backup never replaces anything")
    destination = destination.resolve()
    if destination.is_relative_to(Path(store.folder).resolve()):
        raise BankError(f"{destination} is inside the bank; a backup belongs elsewhere")
    destination.parent.mkdir(parents=True, exist_ok=True)
    _remove_what_was_left(destination.parent)
    draft = destination.with_name(f".{destination.name}.{os.getpid()}{_UNFINISHED}")
    with _draft(draft), write_lock(str(draft)):
        store.copy_to(str(draft))
        dossiers, position = _state(draft)
        _copy_journal(Path(store.folder, batches.FOLDER), draft, position)
        _copy_other_files(Path(store.folder), draft)
        shutil.copymode(store.folder, draft)
        _sync_all(draft)
        draft.rename(destination)
        sync(destination.parent)
    return dossiers, position.batch


def restore(folder: Path, backup: Path | None, journal: Path | None, *, replace: bool) -> Restored:
    """Without a backup, the journal must go back to the first batch. Nothing is ever deleted."""
    if backup and not is_bank(str(backup)):
        raise BankError(f"{backup} is not a backup: it has no {DATA_FILE}")
    if journal and (journal / batches.FOLDER).is_dir():
        journal /= batches.FOLDER
    if journal and not batches.file_numbers(journal):
        raise BankError(f"{journal} holds no journal")
    folder.mkdir(parents=True, exist_ok=True)
    with write_lock(str(folder), patience=0), _draft(folder / ".restoring") as draft:
        if is_bank(str(folder)) and not replace:
            raise BankError(f"{folder} holds a bank; --replace sets it aside, and restores there")
        _refuse_if_open(folder)
        position = _start_from(backup, draft)
        later = _catch_up(draft, journal, position) if journal else []
        if later:
            with closing(Store(str(draft))) as store:
                replay(store, later)
        dossiers, position = _state(draft)
        _sync_all(draft)
        _refuse_if_open(folder)
        set_aside = _set_aside(folder)
        if backup:
            _copy_other_files(backup, folder)
        for name in (batches.FOLDER, DATA_FILE):  # The folder is a bank again only at the last.
            if (draft / name).exists():
                (draft / name).rename(folder / name)
        sync(folder)
    return Restored(dossiers, position.batch, len(later), set_aside)


def _remove_what_was_left(folder: Path) -> None:
    """By a backup that was killed. One that is under way holds its draft's lock."""
    for draft in folder.glob(f".*{_UNFINISHED}"):
        with suppress(BankBusyError, OSError), write_lock(str(draft), patience=0):
            if any(draft.iterdir()):  # An empty one may be about to be locked.
                shutil.rmtree(draft)


def _refuse_if_open(folder: Path) -> None:
    if is_open_elsewhere(str(folder)):
        raise BankError(f"the bank in {folder} is in use; stop its host first")


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    shutil.rmtree(path, ignore_errors=True)  # An earlier try may have been killed.
    path.mkdir()
    give_to_folder_owner(path)
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def _state(folder: Path) -> tuple[int, JournalPosition]:
    store = Store(str(folder))
    try:
        with store.snapshot() as snapshot:
            return len(snapshot.master), snapshot.meta.journal
    finally:
        store.close()
        (folder / LOCK_FILE).unlink(missing_ok=True)


def _start_from(backup: Path | None, draft: Path) -> JournalPosition:
    if not backup:
        create_data_file(str(draft))
        return JournalPosition()
    shutil.copy(backup / DATA_FILE, draft)
    (draft / DATA_FILE).chmod((draft / DATA_FILE).stat().st_mode | 0o600)
    try:
        position = _state(draft)[1]
    except BankError as error:
        raise BankError(str(error).replace(str(draft), str(backup))) from None
    _copy_journal(backup / batches.FOLDER, draft, position)
    return position


def _copy_journal(journal: Path, bank: Path, position: JournalPosition) -> None:
    """As far as this position, though a writer may be adding to it."""
    copy = bank / batches.FOLDER
    copy.mkdir(exist_ok=True)
    for number in batches.file_numbers(journal):
        if number <= position.file:
            shutil.copyfile(batches.file_of(journal, number), batches.file_of(copy, number))
    if (last := batches.file_of(copy, position.file)).exists():
        with last.open("r+b") as file:
            if header := batches.header_at(file, position.start):
                file.truncate(min(position.start + header.size, last.stat().st_size))
    settle(copy, position)


def _catch_up(draft: Path, journal: Path, position: JournalPosition) -> list[batches.Batch]:
    """The batches that follow the backup. Their files become the restored bank's."""
    later, token = list(batches.batches(journal, position.batch + 1)), position.token
    for number, batch in enumerate(later, position.batch + 1):
        if batch.number != number:
            raise BankError(f"{journal} lacks batch {number}; it goes on at {batch.number}")
        if batch.header.previous_token != token:
            raise BankError(f"{journal} is not the journal that follows this backup")
        token = batch.header.token
    if later:
        _copy_journal(journal, draft, later[-1].position)
    return later


def _copy_other_files(source: Path, target: Path) -> None:
    """Settings, accounts and keys. What the target has of them is newer, and stays."""
    for path in source.iterdir():
        copy = target / path.name
        if path.name.startswith(_LEFT_OUT) or copy.exists() or is_bank(str(path)):
            continue
        if path.is_dir():
            shutil.copytree(path, copy, ignore=shutil.ignore_patterns(".*", "*.query"))
        elif path.is_file():
            shutil.copy2(path, copy)
        if copy.exists():
            _sync_all(copy)


def _sync_all(top: Path) -> None:
    for path in (top, *top.rglob("*")):
        give_to_folder_owner(path)
        sync(path)


def _set_aside(folder: Path) -> Path | None:
    if not any(os.path.lexists(folder / name) for name in (DATA_FILE, batches.FOLDER)):
        (folder / LOCK_FILE).unlink(missing_ok=True)
        return None
    aside = folder / f"{_REPLACED}{time.strftime('%Y-%m-%d-%H%M%S')}"
    while aside.exists():
        aside = aside.with_name(aside.name + "b")
    aside.mkdir()
    for name in _RESTORED:
        if (folder / name).is_symlink():  # A relative link would dangle from its new place.
            (aside / name).symlink_to((folder / name).resolve())
            (folder / name).unlink()
        elif (folder / name).exists():
            (folder / name).rename(aside / name)
    return aside
