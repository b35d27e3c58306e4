"""Dossier numbers: a serial of six digits or more, then a check digit."""

from index.errors import NumberError

LAST_SERIAL = 999_999_999


def check_digit(serial: int) -> int:
    """Weights 2, 1, 2, 1... from the right. The products are added whole: this is not Luhn."""
    digits = str(serial)
    return (2 * sum(map(int, digits[::-2])) + sum(map(int, digits[-2::-2]))) % 10


def format_number(serial: int) -> str:
    return f"{serial:06d}{check_digit(serial)}"


def parse_number(number: str) -> int:
    """The serial in a dossier number. Leading zeros are optional, as spreadsheets drop them."""
    digits = number.lstrip("0")
    if not (number.isascii() and number.isdigit() and 2 <= len(digits) <= 10):
        raise NumberError(f"{number!r} is not a dossier number")
    serial = int(digits[:-1])
    if int(digits[-1]) != check_digit(serial):
        raise NumberError(f"dossier number {number} has a wrong check digit")
    return serial
