"""The line discipline that every line shares: bytes in, echo and finished lines out. No I/O."""

import re
import unicodedata
from enum import Enum, auto

from cyber.paper.layout import columns

INTERRUPT = 0x03  # Ctrl-C. Lines put it in the stream for a BREAK too.
_END_OF_FILE, _TAB, _LF, _CR, _KILL_LINE, _KILL_WORD, _ESCAPE = 4, 9, 10, 13, 0x15, 0x17, 0x1B
_ERASERS = (0x08, 0x7F)

_PRINTABLE = re.compile(rb"[ -~]+")
# What an arrow or function key sends, or the start of it at the end of the input.
_KEY_SEQUENCE = re.compile(rb"\x1b(?:\[[ -?]{0,32}[@-~]|O[@-~])")
_UNFINISHED_SEQUENCE = re.compile(rb"\x1b(?:\[[ -?]{0,32}|O)?\Z")
_UTF8 = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}")
_UNFINISHED_UTF8 = re.compile(
    rb"(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})\Z"
)


class Signal(Enum):
    INTERRUPT = auto()
    END_OF_FILE = auto()
    TOO_LONG = auto()


class Discipline:
    def __init__(self, longest_line: int) -> None:
        self._longest_line = longest_line
        self._line = ""
        self._overflowed = False
        self._after_cr = False
        self._echo: list[str] = []

    @property
    def unfinished(self) -> str:
        return "" if self._overflowed else self._line

    def take_echo(self) -> str:
        """What to show for the bytes consumed so far, the end of the line aside."""
        echo = "".join(self._echo)
        self._echo.clear()
        return echo

    def consume(self, pending: bytearray) -> str | Signal | None:
        """Take bytes off the front, up to the end of a line. None if it needs more."""
        position = 0
        outcome: str | Signal | None = None
        while outcome is None and position < len(pending):
            byte = pending[position]
            if byte == 0:  # Follows CR in telnet, or keeps a line alive.
                position += 1
                continue
            if (byte < 0x20 and byte != _ESCAPE) or byte == 0x7F:
                outcome = self._control(byte)
                taken = 1
            elif not (taken := self._text(pending, position)):
                break
            self._after_cr = byte == _CR
            position += taken
        del pending[:position]
        return outcome

    def _text(self, pending: bytearray, position: int) -> int:
        """How many bytes were taken: none if they start something that has yet to end."""
        if run := _PRINTABLE.match(pending, position):
            self._type(run[0].decode())
            return len(run[0])
        if _UNFINISHED_SEQUENCE.match(pending, position) or _UNFINISHED_UTF8.match(
            pending, position
        ):
            return 0
        if pending[position] == _ESCAPE:
            sequence = _KEY_SEQUENCE.match(pending, position)
            return len(sequence[0]) if sequence else 1
        if encoded := _UTF8.match(pending, position):
            character, taken = encoded[0].decode(errors="ignore"), len(encoded[0])
        else:  # Not UTF-8, so Latin-1 as Windows extends it.
            character, taken = pending[position : position + 1].decode("cp1252", "ignore"), 1
        if character.isspace():
            self._type(" ")
        elif character.isprintable():
            self._type(character)
        return taken

    def _type(self, text: str) -> None:
        room = self._longest_line - len(self._line)
        if len(text) > room:
            self._overflowed = True
            text = text[:room]
        self._line += text
        self._echo.append(text)

    def _control(self, byte: int) -> str | Signal | None:
        if byte == _CR or (byte == _LF and not self._after_cr):
            return self._finish(Signal.TOO_LONG if self._overflowed else self._line)
        if byte == INTERRUPT:
            return self._finish(Signal.INTERRUPT)
        if byte == _END_OF_FILE and not self._line:
            return Signal.END_OF_FILE
        if byte == _TAB:
            self._type(" ")
        elif byte in _ERASERS:
            start = max(len(self._line) - 1, 0)
            while start and unicodedata.combining(self._line[start]):
                start -= 1
            self._erase_from(start)
        elif byte == _KILL_WORD:
            self._erase_from(self._line.rstrip().rfind(" ") + 1)
        elif byte == _KILL_LINE:
            self._erase_from(0)
        return None

    def _erase_from(self, start: int) -> None:
        self._echo.append("\b \b" * columns(self._line[start:]))
        self._line = self._line[:start]
        self._overflowed &= bool(self._line)

    def _finish(self, outcome: str | Signal) -> str | Signal:
        self._line = ""
        self._overflowed = False
        return outcome
