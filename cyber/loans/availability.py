"""What a description says of a dossier's items. It never says who has one."""

from cyber.loans import wording
from cyber.loans.books import books_of
from cyber.loans.policy import current_policy
from cyber.paper.layout import Layout
from cyber.paper.messages import Message
from index.storage.store import Snapshot

_LABEL = Message("EXEMPL.: ", "ITEMS:   ")
_HOLDS = Message("RESERVATIONS: {}", "HOLDS: {}")


def item_lines(
    folder: str, snapshot: Snapshot, serial: int, layout: Layout, english: bool
) -> list[str]:
    books, policy = books_of(snapshot), current_policy(folder)
    texts = [
        f"{item.barcode} {item.branch} {wording.whereabouts(policy, item)[english]}"
        for item in books.items_of(serial)
    ]
    if holds := books.holds_on(serial):
        texts.append(_HOLDS[english].format(len(holds)))
    labels = (
        " " * len(_LABEL[english]) if place else _LABEL[english] for place in range(len(texts))
    )
    return [line for pair in zip(texts, labels, strict=True) for line in layout.wrap(*pair)]
