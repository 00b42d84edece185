"""The file format's versions: one numbered SQL file in schema/ for each. A released one is never edited."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from engine.errors import StudyError
from engine.private_files import keep_private
from engine.store.connection import connect, copy_database, partial_path, put_in_place
from engine.store.copies import upgrade_copy_path
from engine.version import __version__

MIGRATIONS = sorted((Path(__file__).parent / "schema").glob("[0-9]*.sql"))


def create_study_file(path: Path) -> None:
    """Built under another name, so that an interruption leaves no half-made study."""
    partial = partial_path(path)
    with connect(partial) as connection:
        keep_private(partial)
        connection.execute(
            "CREATE TABLE format_versions (version INTEGER NOT NULL, written_by VARCHAR NOT NULL)"
        )
        _apply(connection, after=0)
        connection.execute("CHECKPOINT")
    put_in_place(partial, path)


def migrate(connection: DuckDBPyConnection, path: Path) -> None:
    """Bring an older study up to date, after copying it. Refuse a newer one, untouched."""
    version = readable_format(connection, path)
    if version < len(MIGRATIONS):
        copy_database(connection, upgrade_copy_path(path, version))
        _apply(connection, after=version)


def readable_format(connection: DuckDBPyConnection, path: Path) -> int:
    """The file's format version, if it is a study that this Exertlab can read."""
    if not connection.execute("FROM duckdb_tables() WHERE table_name = 'format_versions'").fetchall():
        raise StudyError(f"{path} is a database, but not an Exertlab study.")
    versions = connection.execute("FROM format_versions ORDER BY version DESC LIMIT 1").fetchall()
    if not versions:
        raise StudyError(f"{path} is damaged: it does not say which study format it has.")
    [(version, written_by)] = versions
    if version > len(MIGRATIONS):
        raise StudyError(
            f"{path} was saved by a newer Exertlab ({written_by}, study format {version}). "
            f"This one ({__version__}) reads formats up to {len(MIGRATIONS)}. Update Exertlab to open it."
        )
    return version


def _apply(connection: DuckDBPyConnection, *, after: int) -> None:
    """One transaction for all of them: a failure leaves the study in the format it had."""
    connection.begin()
    for version, script in enumerate(MIGRATIONS[after:], start=after + 1):
        connection.execute(script.read_text(encoding="utf-8"))
        connection.execute("INSERT INTO format_versions VALUES (?, ?)", [version, __version__])
    connection.commit()
