"""`badaduq search`. Scripts run it in loops, so it imports as little as it can."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from cyber.cli.common import DONE, NOTHING_DONE, bank_folder, tell
from cyber.paper.layout import Layout
from index.opening import open_store
from index.query.evaluation import find, finish
from index.query.faults import QueryError
from index.query.parser import parse
from index.records.numbers import format_number
from index.storage.store import Store

_LAYOUT = Layout(72)


def run(arguments: Namespace) -> int:
    try:
        query = parse(" ".join(arguments.query))
    except QueryError as error:
        from cyber.paper.messages import marked_line

        for line in (*marked_line(error, _LAYOUT), f"badaduq: {error.cause}"):
            tell(line)
        return NOTHING_DONE

    with open_store(bank_folder(arguments), resident=False, notify=tell) as store:
        with store.snapshot() as snapshot:
            found = finish(find(query.tree, snapshot))
        if query.reinterpreted or not found:
            tell(f"read as: {query.reading}")
        if arguments.count:
            print(len(found))
        elif arguments.format == "numbers":
            sys.stdout.writelines(
                format_number(n) + "\n" for n in reversed(found.serials.to_array())
            )
        else:
            _describe_all(store, found.serials.to_array()[::-1])
    return DONE


def _describe_all(store: Store, serials: Sequence[int]) -> None:
    from cyber.paper.description import described
    from cyber.paper.messages import count_of_documents

    print(count_of_documents(len(serials), english=False), flush=True)
    for serial in serials:
        lines = described(store, serial, _LAYOUT, english=False)
        sys.stdout.buffer.write("".join(line + "\n" for line in lines).encode())
