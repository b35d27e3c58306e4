"""The long lists that were read last, kept decoded. Decoding one costs more than using it."""

import threading
from collections import OrderedDict

from pyroaring import BitMap

_MOST_BYTES = 32 << 20  # As stored. Decoded, they take a little more.


class RecentLists:
    """Of one version of the bank. Its sets are shared, so nobody may change them."""

    def __init__(self, version: int) -> None:
        self.version = version
        self._lists: OrderedDict[bytes, tuple[BitMap, int]] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: bytes) -> BitMap | None:
        with self._lock:
            if key not in self._lists:
                return None
            self._lists.move_to_end(key)
            return self._lists[key][0]

    def keep(self, key: bytes, serials: BitMap, size: int) -> None:
        with self._lock:
            if key not in self._lists:
                self._lists[key] = serials, size
                self._bytes += size
            while self._bytes > _MOST_BYTES:
                self._bytes -= self._lists.popitem(last=False)[1][1]
