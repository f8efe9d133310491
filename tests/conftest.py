from collections.abc import Iterator

import pytest

from tests.support.client import Client
from tests.support.service import Service, serve


@pytest.fixture(scope="session")
def service(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Service]:
    """A real `bicoh serve` with the default settings, shared by all tests that leave it whole."""
    with serve(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture(scope="session")
def service_url(service: Service) -> str:
    return service.url


@pytest.fixture
def client(service: Service) -> Client:
    return service.client
