"""A database in memory, for what is shown and never kept."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from gaugewise.store.database import Database
from gaugewise.store.tables import metadata


class ScratchDatabase(Database):
    """It has the service's tables and one connection, which threads take in turn."""

    def __init__(self) -> None:
        super().__init__("sqlite://")
        self._turn = threading.RLock()
        metadata.create_all(self.engine)

    def new_engine(self) -> sa.Engine:
        """A further connection would be another database."""
        arguments = {"check_same_thread": False}
        return sa.create_engine(self.url, poolclass=sa.StaticPool, connect_args=arguments)

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A connection for queries."""
        with self._turn, super().read() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction."""
        with self._turn, super().write() as connection:
            yield connection
