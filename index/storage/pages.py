"""All that we know of LMDB's pages (data format 1, 64-bit).

The binding cannot say where a page or a value lies, so this module reads the file beside it. Its
answers are hints, used to fetch and pin pages. Results always come from the binding.
"""

import os
import struct
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

_META = struct.Struct("=16xII16xI44x48sQQ")  # Magic, version, page size, main tree, last page, id.
_TREE = struct.Struct("=6xHQQQQQ")
_HEADER = struct.Struct("=Q2xHHH")  # Page number, flags, end of the offsets, start of the nodes.
_NODE = struct.Struct("=HHHH")  # Low and high size, flags, key size. A branch's child is in three.
_FLAGS_AND_KEY_SIZE = struct.Struct("=HH")
_PAGE_NUMBER = struct.Struct("=Q")
_MAGIC_AND_VERSION = (0xBEEFC0DE, 1)
_BRANCH, _LEAF, _ON_OVERFLOW_PAGES = 1, 2, 1

Branches = dict[int, tuple[list[bytes], list[int]]]  # Each page's keys and children.


class UnknownPageError(Exception):
    """The file is not laid out as this module expects."""


class Tree(NamedTuple):
    depth: int
    branch_pages: int
    leaf_pages: int
    overflow_pages: int
    entries: int
    root: int


def tree(description: bytes | None) -> Tree:
    """Decode what the main tree holds under a named tree's name."""
    if description is None or len(description) != _TREE.size:
        raise UnknownPageError("a tree's description has an unknown size")
    return Tree(*_TREE.unpack(description))


def largest_node(page_size: int) -> int:
    """The most bytes of key and value that LMDB keeps in a leaf."""
    return (((page_size - _HEADER.size) // 2) & -2) - 2 - _NODE.size


def _advise(descriptor: int, offset: int, length: int, advice: str) -> None:
    if hasattr(os, "posix_fadvise"):  # macOS has none.
        os.posix_fadvise(descriptor, offset, length, getattr(os, advice))


class PageFile:
    """Use it only while a transaction keeps the pages in question from being reused."""

    def __init__(self, path: str, page_size: int) -> None:
        self.page_size = page_size
        self.descriptor = os.open(path, os.O_RDONLY)
        _advise(self.descriptor, 0, 0, "POSIX_FADV_RANDOM")

    def close(self) -> None:
        os.close(self.descriptor)

    def request(self, first_page: int, count: int) -> None:
        """Ask the kernel for a run of pages in one read, without waiting for it."""
        size = self.page_size
        _advise(self.descriptor, first_page * size, count * size, "POSIX_FADV_WILLNEED")

    def main_tree(self, transaction_id: int) -> Tree | None:
        """None if later commits have already overwritten this transaction's meta page."""
        meta = os.pread(self.descriptor, _META.size, transaction_id % 2 * self.page_size)
        magic, version, page_size, main, _, written_by = _META.unpack(meta)
        if (magic, version) != _MAGIC_AND_VERSION or page_size != self.page_size:
            raise UnknownPageError("the meta page is not of LMDB's data format 1")
        return tree(main) if written_by == transaction_id else None

    def levels(self, of: Tree, *, with_leaves: bool) -> Iterator[list[int]]:
        """The page numbers of each level, from the root. A level is read after it is yielded."""
        level = [of.root]
        for levels_below in reversed(range(of.depth if with_leaves else of.depth - 1)):
            yield level
            if levels_below:
                level = [child for number in level for child in self._children(number)]

    def overflow_run(self, of: Tree, key: bytes, branches: Branches) -> tuple[int, int] | None:
        """The first page and the page count of the key's value, if it lies outside its leaf.

        `branches` remembers the branch pages of one version of the file.
        """
        number = of.root
        for _ in range(of.depth - 1):
            if number not in branches:
                page, nodes = self._read(number, _BRANCH)
                branches[number] = [_key(page, n) for n in nodes], [_child(page, n) for n in nodes]
            keys, children = branches[number]
            # The first node stands for every key below the second, so it is never compared.
            number = children[bisect_right(keys, key, 1) - 1]
        page, _ = self._read(number, _LEAF)
        sought = _FLAGS_AND_KEY_SIZE.pack(_ON_OVERFLOW_PAGES, len(key)) + key
        place = page.find(sought, _HEADER.unpack_from(page)[3])
        if place < 0:
            return None
        low, high, _, _ = _NODE.unpack_from(page, place + _FLAGS_AND_KEY_SIZE.size - _NODE.size)
        (first,) = _PAGE_NUMBER.unpack_from(page, place + len(sought))
        return first, -(-(_HEADER.size + (high << 16 | low)) // self.page_size)

    def _children(self, number: int) -> list[int]:
        page, nodes = self._read(number, _BRANCH)
        return [_child(page, node) for node in nodes]

    def _read(self, number: int, kind: int) -> tuple[bytes, memoryview]:
        page = os.pread(self.descriptor, self.page_size, number * self.page_size)
        if len(page) == self.page_size:
            stated_number, flags, end, _ = _HEADER.unpack_from(page)
            if stated_number == number and flags == kind and end > _HEADER.size and end % 2 == 0:
                return page, memoryview(page)[_HEADER.size : end].cast("H")
        raise UnknownPageError(f"page {number} is not what its tree says")


def _child(page: bytes, node: int) -> int:
    low, high, highest, _ = _NODE.unpack_from(page, node)
    return int(highest << 32 | high << 16 | low)


def _key(page: bytes, node: int) -> bytes:
    start = node + _NODE.size
    return page[start : start + _NODE.unpack_from(page, node)[3]]
