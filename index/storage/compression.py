"""Compressing dossiers one by one, with a zstd dictionary trained on the bank's own records."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import zstandard

NO_DICTIONARY = 1  # Dictionaries are numbered after this; 0 would read as a stub.
FEWEST_SAMPLES = 2_000
_DICTIONARY_SIZE = 256 * 1024
_LEVEL = 3  # Level 5 saves a twentieth of the space, for twice the time.


def train(samples: list[bytes]) -> bytes | None:
    """A dictionary for records like these, or None if they are too few or too poor."""
    import zstandard

    if len(samples) < FEWEST_SAMPLES:
        return None
    size = min(_DICTIONARY_SIZE, sum(map(len, samples)) // 20)
    try:
        # Fixed parameters spare a search that takes seconds and gains little.
        return zstandard.train_dictionary(size, [*samples], k=800, d=8, level=_LEVEL).as_bytes()
    except zstandard.ZstdError:
        return None


class Codec:
    """Shared by a bank's transactions, as a dictionary never changes once it is committed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()  # A zstd context serves one thread at a time.
        self._compressors: dict[int, zstandard.ZstdCompressor] = {}
        self._decompressors: dict[int, zstandard.ZstdDecompressor] = {}

    def compress(self, data: bytes, number: int, load: Callable[[int], bytes]) -> bytes:
        """Only the one writer calls this."""
        if number not in self._compressors:
            import zstandard

            self._compressors[number] = zstandard.ZstdCompressor(
                _LEVEL, _dictionary(number, load), write_dict_id=False
            )
        return self._compressors[number].compress(data)

    def decompress(self, data: bytes, number: int, load: Callable[[int], bytes]) -> bytes:
        """Raises `ValueError` if the data is damaged."""
        self.prepare(number, load)
        try:
            with self._lock:
                return self._decompressors[number].decompress(data)
        except Exception as error:  # Naming zstd's own error would cost an import on each call.
            raise ValueError(error) from None

    def prepare(self, number: int, load: Callable[[int], bytes]) -> None:
        if number not in self._decompressors:
            import zstandard

            self._decompressors[number] = zstandard.ZstdDecompressor(_dictionary(number, load))


def _dictionary(number: int, load: Callable[[int], bytes]) -> zstandard.ZstdCompressionDict | None:
    import zstandard

    return None if number == NO_DICTIONARY else zstandard.ZstdCompressionDict(load(number))
