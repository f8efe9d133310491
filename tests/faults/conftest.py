import pytest

from tests.support.cases import QUICK_RECOVERY
from tests.support.cluster import Cluster


@pytest.fixture(scope="package")
def cluster(tmp_path_factory):
    """Valkey and the API. A test that breaks either of them mends it."""
    with Cluster(tmp_path_factory.mktemp("cluster"), **QUICK_RECOVERY) as running:
        yield running


@pytest.fixture(scope="package")
def worker(cluster):
    return cluster.start_worker(processes=2)
