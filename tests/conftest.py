import gc
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings
from support import TINY, make_task

from ooc.engine.execute.jobs import Job, Workers
from ooc.engine.execute.progress import Progress
from ooc.engine.state.journal import Journal
from ooc.engine.storage.records import Places
from ooc.engine.system.memory import PeakWatch

settings.register_profile(
    "quick", derandomize=True, max_examples=30, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def roomy_process():
    """Pytest's own process is over any run's cap, so its runs would trim the heap and seek garbage all the time."""
    gc.freeze()
    gc.set_threshold(20_000)
    watch = PeakWatch.__init__
    with mock.patch.object(PeakWatch, "__init__", lambda self, _: watch(self, 1 << 40)):
        yield


@pytest.fixture
def task(tmp_path):
    """A task with a tiny budget, for calling engine functions directly."""
    return make_task(tmp_path, TINY)


@pytest.fixture
def new_job(tmp_path):
    """Makes jobs with a tiny budget and one journal, so that each resumes the one before."""
    places = Places(tmp_path, tmp_path / "work")
    with ThreadPoolExecutor(1) as pool:
        workers = Workers(pool, pool, 1)
        yield lambda: Job(
            "s", {}, {}, {}, frozenset(), TINY, places, workers, Journal(tmp_path / "j", places), Progress()
        )
