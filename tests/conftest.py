import pytest

from tests.support.processes import Service


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A real `markph serve` with two worker processes, shared by every test of this process."""
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture(scope="session")
def http(service):
    with service.client() as client:
        yield client
