import errno
import fcntl
import json
import os
import threading

import pytest

from ooc.engine.errors import RunError
from ooc.engine.state import locks
from ooc.engine.storage import files


@pytest.fixture(autouse=True)
def quick_pulse(monkeypatch):
    monkeypatch.setattr(locks, "HEARTBEAT_SECONDS", 0.01)


@pytest.fixture(params=[True, False])
def kernel_locks(request, monkeypatch):
    def unsupported(*arguments):
        raise OSError(errno.ENOLCK, "no locks")

    if not request.param:
        monkeypatch.setattr(fcntl, "flock", unsupported)


def test_a_second_writer_is_refused_until_the_first_leaves(tmp_path, kernel_locks):
    with locks.locked(tmp_path):
        assert locks.is_held(tmp_path)
        with pytest.raises(RunError, match=f"process {os.getpid()} on"), locks.locked(tmp_path):
            pass
    assert not locks.is_held(tmp_path)
    with locks.locked(tmp_path):
        assert locks.is_held(tmp_path)


@pytest.mark.parametrize("host", [os.uname().nodename, "elsewhere"])
def test_the_lock_of_a_dead_process_is_taken_over(tmp_path, monkeypatch, kernel_locks, host):
    monkeypatch.setattr(locks, "SILENCE_SECONDS", 0.05)
    (tmp_path / "lock").write_text(json.dumps({"host": host, "pid": 1}))
    with locks.locked(tmp_path):
        assert json.loads((tmp_path / "lock").read_text())["pid"] == os.getpid()


def test_a_live_process_on_a_host_whose_locks_we_cannot_see_is_respected(tmp_path):
    (tmp_path / "lock").write_text(json.dumps({"host": "elsewhere", "pid": 1}))
    done = threading.Event()

    def beat():
        while not done.wait(0.01):
            os.utime(tmp_path / "lock")

    threading.Thread(target=beat, daemon=True).start()
    try:
        with pytest.raises(RunError, match="on elsewhere"), locks.locked(tmp_path):
            pass
    finally:
        done.set()


def test_a_holder_that_has_lost_the_folder_commits_nothing_more(tmp_path):
    theirs = json.dumps({"host": "elsewhere", "pid": 1})
    with locks.locked(tmp_path):
        files.write_whole(tmp_path / "record", b"ours")
        (tmp_path / "lock").write_text(theirs)
        for write in (files.write_whole, files.append):
            with pytest.raises(RunError, match="may have taken over"):
                write(tmp_path / "record", b"late")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"record": "ours", "lock": theirs}
