"""A study read as if only some sessions had reference thresholds."""

from collections.abc import Collection, Sequence

from engine.store.database import Database, Parameters
from engine.store.sql import Row


class NarrowedReferences(Database):
    """Some threshold methods learn from everyone's references. Through this, they learn from these sessions' only."""

    __slots__ = ("_session_ids",)

    def __init__(self, database: Database, session_ids: Collection[int]) -> None:
        # The same connection, locks and transaction.
        self.__dict__ = database.__dict__
        self._session_ids = list(session_ids)

    def _select(
        self, table: str, columns: Sequence[str], order_by: Sequence[str], where: Row
    ) -> tuple[str, Parameters]:
        if table == "reference_thresholds":
            where = {"session_id": self._session_ids} | where
        return super()._select(table, columns, order_by, where)
