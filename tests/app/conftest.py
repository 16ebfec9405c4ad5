import pytest

from reporter.app.server import running


@pytest.fixture(scope="package")
def server():
    with running() as started:
        yield started
