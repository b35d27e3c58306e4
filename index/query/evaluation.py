"""From a tree to a set of serials, in small steps so that a host can share its time."""

from collections.abc import Generator
from typing import TypeVar

from pyroaring import BitMap

from index import keys
from index.query.tree import And, Current, Key, Node, Not, Or, Serial, Span, Term
from index.storage.store import Snapshot

Result = TypeVar("Result")
Steps = Generator[None, None, Result]


def finish(steps: Steps[Result]) -> Result:
    """Take all the steps at once."""
    try:
        while True:
            next(steps)
    except StopIteration as done:
        result: Result = done.value
        return result


def evaluate(tree: Node, snapshot: Snapshot, current: BitMap | None = None) -> Steps[BitMap]:
    return _Evaluation(snapshot, current or BitMap()).of(tree)


class _Evaluation:
    """Sets may be shared with other queries, so none is changed in place."""

    def __init__(self, snapshot: Snapshot, current: BitMap) -> None:
        self._snapshot = snapshot
        self._retrieval = snapshot.retrieval
        self._current = current

    def of(self, node: Node) -> Steps[BitMap]:
        while isinstance(node, Term):
            node = node.lookup
        match node:
            case Key():
                yield
                return self._retrieval.get(node.key)
            case Span():
                yield
                return (yield from self._retrieval.union(node.first, node.last, node.accepts))
            case And():
                return (yield from self._intersection(node))
            case Or():
                found = yield from self.of(node.parts[0])
                for part in node.parts[1:]:
                    found = found | (yield from self.of(part))
                return found
            case Not():
                return (yield from self._intersection(And([node])))
            case Serial():
                return BitMap([node.serial] if node.serial in self._snapshot.master else [])
            case Current():
                return self._current

    def _intersection(self, node: And) -> Steps[BitMap]:
        wanted = [part for part in node.parts if not isinstance(part, Not)]
        found = yield from self.of(wanted[0] if wanted else Key(keys.EVERYTHING))
        for part in wanted[1:]:
            if found:
                found = found & (yield from self.of(part))
        for excluded in node.parts:
            if found and isinstance(excluded, Not):
                found = found - (yield from self.of(excluded.part))
        return found
