"""Whatever is written, committed or rolled back, a kept answer equals the one DuckDB gives now."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.errors import StudyError
from engine.store.connection import copy_database
from engine.store.read_cache import EVERYTHING, ReadCache, written_table
from engine.study.account import Account
from engine.study.handle import Study
from engine.study.remembered import remembered

JOIN = "SELECT name, last_id, value FROM counters LEFT JOIN study_info ON key = name ORDER BY ALL"
WRITES = st.sampled_from(
    [
        "INSERT OR REPLACE INTO counters VALUES ('a', ?)",
        'UPDATE "counters" SET last_id = last_id + ?',
        "DELETE FROM counters WHERE last_id > ?",
        "INSERT OR REPLACE INTO study_info VALUES ('a', ?::VARCHAR)",
        "WITH wanted AS (SELECT ?::INT AS n) UPDATE counters SET last_id = n FROM wanted",
    ]
)
BATCHES = st.lists(
    st.tuples(
        st.sampled_from(["commit", "roll back", "no transaction"]),
        st.lists(st.tuples(WRITES, st.integers(1, 9)), max_size=3),
    ),
    max_size=4,
)


class _UndoError(Exception):
    pass


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Study.open(tmp_path_factory.mktemp("cache") / "study.duckdb") as study:
        yield study


@pytest.fixture(scope="module")
def other_thread():
    with ThreadPoolExecutor(1) as pool:
        yield lambda work: pool.submit(work).result()


@remembered
def _joined(study):
    return study.database.query_tuples(JOIN)


@settings(max_examples=25)
@given(BATCHES)
def test_every_thread_reads_what_it_would_without_the_cache(shared, other_thread, batches):
    database = shared.database

    def compare():
        uncached = database.cursor.execute(JOIN).fetchall()
        assert database.query_tuples(JOIN) == _joined(shared) == uncached
        assert database.count("counters") == len(uncached)

    def write(statements):
        for statement, number in statements:
            database.cursor.execute(statement, [number])
            compare()
            other_thread(compare)

    for ending, statements in batches:
        if ending == "no transaction":
            write(statements)
        else:
            with suppress(_UndoError), database.transaction():
                write(statements)
                if ending == "roll back":
                    raise _UndoError
        other_thread(compare)
        compare()


def test_a_snapshot_neither_sees_nor_spoils_newer_answers(shared, other_thread):
    database = shared.database

    def count():
        return database.count("study_info", key="later")

    database.cursor.begin()
    database.cursor.execute("FROM study_info").fetchall()
    other_thread(lambda: database.cursor.execute("INSERT INTO study_info VALUES ('later', '')"))
    seen = [count(), other_thread(count), count()]
    database.cursor.rollback()
    assert [*seen, count()] == [0, 1, 0, 1]


def test_changing_an_answer_does_not_change_the_next(shared):
    for _ in range(3):
        [row], frame = shared.database.rows("audit_head"), shared.database.frame("audit_head")
        assert row.pop("entry") == frame.pop("entry")[0]


def test_nothing_is_kept_of_a_replaced_or_closed_file(study):
    database = study.database
    with database.replacing_file() as successor:
        copy_database(database.cursor, successor)
        with study.change("test") as change:
            change.insert("identities", {"participant": "P1", "name": "Ada"})
        assert database.count("identities") == 1
    assert database.count("identities") == 0
    study.close()
    with pytest.raises(StudyError, match="closed"):
        database.count("identities")


def test_a_remembered_answer_does_not_cross_roles(study):
    @remembered
    def note(study):
        return study.database.row("markers")["note"]

    with study.change("test") as change:
        change.insert("markers", {"session_id": 1, "time_s": 0, "kind": "note", "note": "Ada coughed"})
        change.insert("users", {"email": "r@example.org", "name": "R", "roles": ["researcher"]})
    study.actor = "r@example.org"
    researcher = study.used_by(Account(study.database, study.actor))
    assert [note(study), note(researcher), note(study)] == ["Ada coughed", "withheld", "Ada coughed"]


def test_a_write_makes_only_its_own_table_be_read_again():
    cache, asked = ReadCache(), []
    for _ in range(2):
        for table in ("beats", "stages"):
            cache.answer(table.encode(), [table], lambda table=table: asked.append(table), as_of=cache.clock)
        cache.begin_writing("beats")
        cache.end_writing(["beats"])
    assert asked == ["beats", "stages", "beats"]


def test_the_answer_unused_for_longest_makes_room():
    cache, asked = ReadCache(most_bytes=5000), []
    for key in b"abcdaeab":
        cache.answer(bytes([key]), [], lambda key=key: asked.append(key) or bytes(1100), as_of=0)
    assert bytes(asked) == b"abcdeb"


@pytest.mark.parametrize(
    ("statement", "table"),
    [
        ("\n SELECT * FROM beats", None),
        ('INSERT INTO "results"."quality" BY NAME SELECT * FROM incoming', "quality"),
        ("DELETE FROM results.analyses WHERE step = ?", "analyses"),
        ("SELECT 1; DELETE FROM beats", EVERYTHING),
        ("DELETE FROM beats WHERE true; DELETE FROM stages", EVERYTHING),
        ("ALTER TABLE stages DROP COLUMN rpe", EVERYTHING),
    ],
)
def test_a_statement_that_is_not_understood_counts_as_writing_everywhere(statement, table):
    assert written_table(statement) == table
