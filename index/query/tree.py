"""A query as a tree, and the tree written back as a query."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import UnionType


class Key:
    """What is filed under one key of the retrieval file."""

    __slots__ = ("key",)

    def __init__(self, key: str) -> None:
        self.key = key


class Span:
    """What is filed under the keys from `first` to the last one that starts with `last`."""

    __slots__ = ("accepts", "first", "last")

    def __init__(
        self, first: str, last: str, accepts: Callable[[str], object] | None = None
    ) -> None:
        self.first = first
        self.last = last
        self.accepts = accepts


class Serial:
    __slots__ = ("serial",)

    def __init__(self, serial: int) -> None:
        self.serial = serial


class Current:
    """The set that earlier lines built."""

    __slots__ = ()


class Term:
    """One thing that the user asked for: how it was read, and the look-ups that answer it."""

    __slots__ = ("label", "lookup")

    def __init__(self, label: str, lookup: Node) -> None:
        self.label = label
        self.lookup = lookup


class Not:
    __slots__ = ("part",)

    def __init__(self, part: Node) -> None:
        self.part = part


class And:
    __slots__ = ("parts",)

    def __init__(self, parts: Sequence[Node]) -> None:
        self.parts = parts


class Or:
    __slots__ = ("parts",)

    def __init__(self, parts: Sequence[Node]) -> None:
        self.parts = parts


Node = Key | Span | Serial | Current | Term | Not | And | Or


def all_of(parts: Sequence[Node]) -> Node:
    return parts[0] if len(parts) == 1 else And(parts)


def any_of(parts: Sequence[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Or(parts)


def written(node: Node, current: str = "") -> str:
    """The tree in the 1974 notation. `current` is what to write for the current set."""
    if isinstance(node, Or):
        return " + ".join(written(part, current) for part in node.parts)
    if isinstance(node, And):
        parts = [_grouped(part, current, Or) for part in node.parts]
        # A dot needs a space before it to end a key's value, or to part single letters or digits.
        spaced = any("=" in part or len(part) == 1 or part[:1].isdigit() for part in parts)
        return (" . " if spaced else ".").join(parts)
    if isinstance(node, Not):
        return "'" + _grouped(node.part, current, Or | And)
    return node.label if isinstance(node, Term) else current


def _grouped(node: Node, current: str, looser: type | UnionType) -> str:
    text = written(node, current)
    return f"({text})" if isinstance(node, looser) else text
