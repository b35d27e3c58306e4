"""`--since` and `--until`."""

import calendar
import re
from argparse import Namespace
from datetime import date

from index.errors import BadaduqError


def days_named(flag: str, text: str) -> tuple[date, date]:
    """The first and last day of a year, a month or a day."""
    found = re.fullmatch(r"([0-9]{4})(?:-([0-9]{1,2})(?:-([0-9]{1,2}))?)?", text.strip())
    try:
        if not found or not 1900 <= int(found[1]) <= 2999:
            raise ValueError
        year, last_month = int(found[1]), int(found[2] or 12)
        last_day = int(found[3] or calendar.monthrange(year, last_month)[1])
        return date(year, int(found[2] or 1), int(found[3] or 1)), date(year, last_month, last_day)
    except ValueError:
        raise BadaduqError(
            f"{flag} takes a date such as 1974-04-16, 1974-04 or 1974, not {text!r}"
        ) from None


def span_of(arguments: Namespace) -> tuple[date | None, date | None]:
    """Both days are in it."""
    first = None if arguments.since is None else days_named("--since", arguments.since)[0]
    last = None if arguments.until is None else days_named("--until", arguments.until)[1]
    if first and last and last < first:
        raise BadaduqError(f"--until {arguments.until} comes before --since {arguments.since}")
    return first, last
