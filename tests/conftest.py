import os

from gaugewise.runtime.processes import use_one_blas_thread

use_one_blas_thread()

import pytest  # noqa: E402

from tests.support.processes import POSTGRES_URL, Server, new_database  # noqa: E402
from tests.support.receiver import Receiver  # noqa: E402


def pytest_collection_modifyitems(items):
    if not os.environ.get("GAUGEWISE_TEST_THOROUGH"):
        skip = pytest.mark.skip(reason="GAUGEWISE_TEST_THOROUGH is not set")
        for item in items:
            if item.get_closest_marker("thorough"):
                item.add_marker(skip)


@pytest.fixture(scope="session")
def receiver():
    with Receiver() as running:
        yield running


@pytest.fixture(scope="session")
def servers(receiver):
    """One server for each kind of database, started when first asked for."""
    from contextlib import ExitStack
    from functools import cache

    with ExitStack() as stack:

        @cache
        def server(kind):
            url = stack.enter_context(new_database(kind))
            return stack.enter_context(Server(database_url=url, **receiver.settings)).ready()

        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_kind(request):
    if request.param == "postgresql" and not POSTGRES_URL:
        pytest.skip("GAUGEWISE_TEST_DATABASE_URL is not set")
    return request.param


@pytest.fixture
def database_url(database_kind):
    with new_database(database_kind) as url:
        yield url


@pytest.fixture
def server(servers, database_kind):
    """A shared server, on each database in turn."""
    return servers(database_kind)


@pytest.fixture
def any_server(servers):
    """A shared server, for tests in which the database plays no part."""
    return servers("sqlite")
