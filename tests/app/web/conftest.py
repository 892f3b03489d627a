import pytest
from served import readings, served, site_file

from nivogram.studies.workers import Workers


@pytest.fixture(scope="session")
def workers():
    pool = Workers(1)
    yield pool
    pool.close()


@pytest.fixture(scope="module")
def service(tmp_path_factory, workers):
    """With four days of readings and one pass of the loop. Tests leave it as it is."""
    folder = tmp_path_factory.mktemp("service")
    with served(site_file(folder), folder, workers) as running:
        running.run_the_loop(readings())
        yield running


@pytest.fixture
def empty(tmp_path, workers):
    """As just started."""
    with served(site_file(tmp_path), tmp_path, workers) as running:
        yield running
