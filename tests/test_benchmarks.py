"""The benchmark's own parts. No time is judged here."""

import pytest

from cyber.demo import RECORDS
from scripts.benchmarks import lending, searching
from scripts.benchmarks.processes import BenchError
from scripts.benchmarks.queries import KINDS, distinct_queries
from scripts.benchmarks.report import Report
from scripts.benchmarks.workshop import Workshop
from tests.running import badaduq


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    return Workshop(tmp_path_factory.mktemp("bench"), [str(RECORDS)], 3_500)


def test_a_grown_catalogue_has_new_records_and_new_words(shop):
    assert badaduq("search", "--bank", shop.bank(3_500), "--count", "'QQQ").stdout == "3500\n"
    small, large = ({*" ".join(shop.documents(size)).split()} for size in (shop.small, 3_500))
    assert len(large) > 1.5 * len(small)


def test_every_engine_gives_the_same_counts(shop, capsys):
    searching.counts(shop, Report())
    assert capsys.readouterr().out.count("ours over that") == 9


def test_queries_are_distinct_and_a_wrong_count_stops_the_race(shop):
    queries = distinct_queries(shop.corpus, 3_500, KINDS[0], 200)
    assert len({frozenset(query.words) for query in queries}) == 200
    with pytest.raises(BenchError, match="counts differ"):
        searching.race({"one": lambda _: (1, 0), "other": lambda _: (2, 0)}, queries)


def test_loans_are_timed(shop, capsys):
    lending.loans(shop, Report(), (20, 200))
    assert "among 200 open ones" in capsys.readouterr().out
