"""What a piece of work read from the disk, by the kernel's count."""

import resource
from time import perf_counter

# Elsewhere than on Linux, the count is the whole process's.
_WHO = getattr(resource, "RUSAGE_THREAD", resource.RUSAGE_SELF)
_BLOCK = 512


class Meter:
    """It adds up its `with` blocks. None may hold an `await`, or others' work would count."""

    __slots__ = ("_before", "_started", "accesses", "bytes_read", "seconds")

    def __init__(self) -> None:
        self.accesses = 0  # Major faults: the times that it waited for the disk.
        self.bytes_read = 0
        self.seconds = 0.0

    def __enter__(self) -> None:
        self._before = resource.getrusage(_WHO)
        self._started = perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds += perf_counter() - self._started
        after = resource.getrusage(_WHO)
        self.accesses += after.ru_majflt - self._before.ru_majflt
        self.bytes_read += _BLOCK * (after.ru_inblock - self._before.ru_inblock)
        del self._before
