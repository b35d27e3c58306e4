"""What can be wrong with a keyed line or a record."""

from typing import NamedTuple

from cyber.paper.messages import Message


class Said(NamedTuple):
    """A message with its values, to be put in either language later."""

    message: Message
    values: tuple[object, ...] = ()

    def text(self, english: bool) -> str:
        return self.message[english].format(*(str(value)[:200] for value in self.values))


class Fault(Exception):
    """Nothing has changed."""

    def __init__(self, message: Message, *values: object) -> None:
        self.said = Said(message, values)
