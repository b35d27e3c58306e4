"""Replacing the values of a list in a record's fields, and moving no field without need."""

from collections.abc import Callable

from index.records.marc import Field
from index.worksheets.elements import Element
from index.worksheets.values import cleaned
from index.worksheets.view import text_of


def insert(fields: list[Field], new: Field) -> None:
    """Where its tag belongs."""
    earlier = (place for place, other in enumerate(fields, 1) if other.tag <= new.tag)
    fields.insert(max(earlier, default=0), new)


def with_values(
    fields: list[Field], element: Element, texts: list[str], make: Callable[[str], Field | None]
) -> list[Field]:
    """A value that was already there keeps its field, with all that the sheet cannot show.

    So does a field of which the sheet shows nothing, such as a cancelled ISBN.
    """
    tags = element.tags.split()
    rank = {text: place for place, text in enumerate(texts)}
    shown = {f: text for f in fields if f.tag in tags and (text := cleaned(text_of(f, element)))}
    fields = [field for field in fields if field not in shown or shown[field] in rank]
    ranks = {field: rank[text] for field, text in shown.items() if text in rank}
    staying = list(dict.fromkeys(ranks.values()))
    if staying != sorted(staying):
        _reorder(fields, ranks)
    for text in texts:
        if rank[text] not in staying and (new := make(text)):
            later = (
                place
                for place, other in enumerate(fields)
                if other.tag == new.tag and ranks.get(other, -1) > rank[text]
            )
            if (place := next(later, None)) is None:
                insert(fields, new)
            else:
                fields.insert(place, new)
    return fields


def _reorder(fields: list[Field], ranks: dict[Field, int]) -> None:
    for tag in {field.tag for field in ranks}:
        places = [p for p, field in enumerate(fields) if field.tag == tag and field in ranks]
        ordered = sorted((fields[place] for place in places), key=ranks.__getitem__)
        for place, field in zip(places, ordered, strict=True):
            fields[place] = field
