"""A Dask scheduler and two worker processes on 127.0.0.1."""

import subprocess
import sys

import pytest
from running import ENVIRONMENT, assemble, outputs_of

from ooc.cli.demo_sample import write_sample
from ooc.engine.execute.progress import Progress
from ooc.runs.request import Options
from ooc.runs.resuming import relaunch

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as scheduler:
        options = ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        options += ["--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path]
        command = [sys.executable, "-m", "dask", "worker", scheduler.scheduler_address, *options]
        workers = [subprocess.Popen(command, env=ENVIRONMENT) for _ in range(2)]
        try:
            scheduler.wait_for_workers(2, timeout=120)
            yield scheduler.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_run_moves_to_a_cluster_loses_a_worker_and_comes_back(cluster, tmp_path, caplog):
    address, workers = cluster

    class Killer(Progress):
        def begin(self, stage, step, tasks):
            if stage == "compact":
                workers[0].kill()

    reads = [write_sample(tmp_path / "sample", length=8000)]
    local = assemble(tmp_path / "local", paired=reads)
    folder = assemble(tmp_path / "run", paired=reads, stop_after="reads").path
    before_last = list(local.summary["stages"])[-2]
    relaunch(folder, Options(cluster=address, stop_after=before_last), Killer())
    [report] = [record for record in caplog.records if record.message.startswith("cluster: ran")]
    assert report.args[0] > 0 and workers[0].poll() is not None
    relaunch(folder, Options())
    assert outputs_of(folder) == outputs_of(local.path)
