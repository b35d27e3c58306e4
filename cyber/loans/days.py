"""The dates in a file of operations, as people, programs and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import date, datetime

from cyber.loans.policy import Policy
from cyber.paper.messages import Fault, Message

_TIME = r"(?:[ T,]+[0-9]{1,2}[:h][0-9]{2}(?::[0-9.]+)? ?(?:[AP]M)?)?"
_YEAR_FIRST = re.compile(rf"(?i)([0-9]{{4}})[-/.]([0-9]{{1,2}})[-/.]([0-9]{{1,2}}){_TIME}")
_YEAR_LAST = re.compile(rf"(?i)([0-9]{{1,2}})[-/.]([0-9]{{1,2}})[-/.]([0-9]{{4}}){_TIME}")
DAY_FIRST, MONTH_FIRST = "dmy", "mdy"

BAD_DATE = Message(
    "UNE DATE COMME 1974-04-16 ETAIT ATTENDUE: {}", "A DATE SUCH AS 1974-04-16 WAS EXPECTED: {}"
)
AMBIGUOUS = Message(
    "LE JOUR OU LE MOIS D'ABORD? DONNEZ --dates dmy OU mdy: {}",
    "DAY OR MONTH FIRST? GIVE --dates dmy OR mdy: {}",
)


def order_shown_by(texts: Iterable[str]) -> str:
    """Empty unless some date has a number over 12, and all such agree."""
    pairs = [
        (int(found[1]), int(found[2])) for text in texts if (found := _YEAR_LAST.fullmatch(text))
    ]
    orders = {
        DAY_FIRST if first > 12 else MONTH_FIRST
        for first, second in pairs
        if max(first, second) > 12
    }
    return orders.pop() if len(orders) == 1 else ""


def day_in(text: str, order: str, policy: Policy) -> date:
    """A time with an offset from UTC gives the library's date at that moment."""
    try:
        if found := _YEAR_FIRST.fullmatch(text):
            day = date(*map(int, found.groups()))
        elif found := _YEAR_LAST.fullmatch(text):
            first, second, year = map(int, found.groups())
            if not order and first != second:
                raise Fault(AMBIGUOUS, text)
            day = date(year, second, first) if order == DAY_FIRST else date(year, first, second)
        else:
            moment = datetime.fromisoformat(text)
            day = policy.day_of(moment.timestamp()) if moment.tzinfo else moment.date()
        if not 1900 <= day.year <= 2999:
            raise ValueError
    except (ValueError, OverflowError):
        raise Fault(BAD_DATE, text) from None
    return day
