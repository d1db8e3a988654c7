import pytest
from hypothesis import HealthCheck, settings
from support import TINY, make_task

settings.register_profile(
    "quick", derandomize=True, max_examples=30, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture
def task(tmp_path):
    """A task with a tiny budget, for calling engine functions directly."""
    return make_task(tmp_path, TINY)
