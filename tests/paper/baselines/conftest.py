import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True)
def one_thread():
    """As in the workflow. Threads only slow down problems this small."""
    with threadpool_limits(1):
        yield
