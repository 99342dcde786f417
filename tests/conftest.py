import numpy  # noqa: F401  (its BLAS must be loaded before it can be limited)
import pytest
from threadpoolctl import threadpool_limits

from testbed.processes import Service


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """Test processes share the cores, and BLAS threads that wait for a busy one triple the time."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A real `markph serve` with two worker processes, shared by every test of this process."""
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture(scope="session")
def http(service):
    with service.client() as client:
        yield client
