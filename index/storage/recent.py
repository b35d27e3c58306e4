"""The long lists that queries keep asking for. Making one costs more than using it."""

import threading
from collections import OrderedDict

from pyroaring import BitMap

_MOST_BYTES = 128 << 20
_MOST_ASKED_ONCE = 2_000


class RecentLists:
    """Of one version of the bank. Its sets are shared, so nobody may change them."""

    def __init__(self, version: int) -> None:
        self.version = version
        self._lists: OrderedDict[bytes, tuple[BitMap, int]] = OrderedDict()
        self._asked_once: set[bytes] = set()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: bytes) -> BitMap | None:
        with self._lock:
            if key not in self._lists:
                return None
            self._lists.move_to_end(key)
            return self._lists[key][0]

    def keep(self, key: bytes, serials: BitMap) -> None:
        """Only from the second time, so that rare words do not push out the common ones."""
        with self._lock:
            if key not in self._asked_once:
                if len(self._asked_once) >= _MOST_ASKED_ONCE:
                    self._asked_once.clear()
                self._asked_once.add(key)
            elif key not in self._lists:
                size = serials.__sizeof__()
                self._lists[key] = serials, size
                self._bytes += size
            while self._bytes > _MOST_BYTES:
                self._bytes -= self._lists.popitem(last=False)[1][1]
