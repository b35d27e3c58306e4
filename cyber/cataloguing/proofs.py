"""Which proof sheets are due, and noting that they were printed."""

from collections.abc import Iterable

from cyber.cataloguing import workfile
from cyber.cataloguing.actions import NOWHERE, from_master
from cyber.cataloguing.draft import control_number
from cyber.cataloguing.workfile import PROOFS_DUE, Stage, Work
from cyber.paper.messages import Fault
from index.keeping.transactions import Sender
from index.storage.store import Snapshot
from index.update import Update


def numbered(snapshot: Snapshot, typed: str, sender: Sender) -> Work:
    """From the work file, or else the master file. Raises `Fault`."""
    work, dossier = workfile.numbered(snapshot, control_number(typed)[:100], sender)
    if work:
        return work
    if dossier:
        return from_master(dossier)
    raise Fault(NOWHERE)


def due(snapshot: Snapshot, sender: Sender) -> list[Work]:
    found = []
    for key, _ in snapshot.registers.items(PROOFS_DUE):
        number, institution = key.split(" ")
        if not workfile.may_touch(sender, institution):
            continue
        if work := workfile.work_at(snapshot.registers, key):
            found.append(work)
        else:
            masters = workfile.masters_numbered(snapshot, number)
            found += (from_master(each) for each in masters if each.institution == institution)
    return found


def note_printed(update: Update, printed: Iterable[Work], who: str) -> None:
    """A record that has changed since its sheet was made is still due."""
    for shown in printed:
        now = workfile.work_at(update.registers, shown.key)
        if update.registers.get(PROOFS_DUE, shown.key) and (not now or now.draft == shown.draft):
            update.put(PROOFS_DUE, shown.key, None)
            if now:
                now.stages.append(Stage(workfile.PROOFED, update.now, who))
                workfile.save(update, now)
