"""Worker processes, and ending long computations."""

import ctypes
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

from guisync.engine.monitor import Monitor
from guisync.replicas.indexed import replica
from guisync.system.workers import Limits, OverLimitError, WorkerError, isolated, no_tick
from guisync.words.errors import CancelledError
from tests.support.systems import posix_only, with_inodes
from tests.support.waiting import eventually

AMPLE = Limits(seconds=60, memory=1 << 30)


def running_workers():
    children = psutil.Process().children()
    return [c for c in children if c.status() != "zombie" and "workers" in c.cmdline()[-1]]


@pytest.mark.parametrize(
    ("work", "job", "limits", "outcome"),
    [
        (int, ("x",), AMPLE, ValueError),
        pytest.param(ctypes.string_at, (1,), AMPLE, WorkerError, marks=posix_only),
        (time.sleep, (600,), AMPLE._replace(seconds=0.2), OverLimitError),
        (exec, ("x = b'x' * 10**8\nwhile x: pass",), Limits(60, 50 << 20), OverLimitError),
    ],
)
def test_whatever_befalls_a_worker_is_an_error_here(work, job, limits, outcome):
    with pytest.raises(outcome):
        isolated(work, job, no_tick, limits)
    assert running_workers() == []


def test_what_a_job_prints_is_not_taken_for_its_result():
    assert isolated(os.write, (1, b"noise"), no_tick, AMPLE) == 5


def test_a_file_in_the_current_folder_is_not_run(tmp_path, monkeypatch):
    (tmp_path / "pickle.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    assert isolated(abs, (-1,), no_tick, AMPLE) == 1


def test_cancelling_ends_the_worker():
    monitor = Monitor()
    monitor.cancel()
    with pytest.raises(CancelledError):
        isolated(time.sleep, (600,), monitor.tick, AMPLE)
    assert running_workers() == []


def test_a_worker_ends_with_its_parent():
    script = (
        "import time; from guisync.system.workers import Worker\n"
        "Worker().submit(time.sleep, 600); print(flush=True); time.sleep(600)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        (worker,) = psutil.Process(parent.pid).children()
        parent.kill()
    eventually(lambda: not worker.is_running() or worker.status() == "zombie")


@with_inodes
def test_a_large_folder_is_surveyed_by_a_worker(pair, monkeypatch):
    pair.start({"dir/f": "one", ".DS_Store/x": "litter", "g": "two"} | {".guisyncignore": "!.DS*"})
    pair.a.write("dir/f", "edited")
    monkeypatch.setattr(replica, "_WORTH_A_PROCESS", 0)
    monkeypatch.setattr("guisync.replicas.indexed.scan.listing_digest", None)  # here, but not there
    assert pair.steps() == ["b: update dir/f"]


def test_nothing_forks():
    sources = list(Path(replica.__file__).parents[2].rglob("*.py"))
    assert len(sources) > 100
    words = ("os.fork", "multiprocessing", "preexec_fn", "ProcessPool")
    assert [file.name for file in sources if any(word in file.read_text() for word in words)] == []


def test_cancel_ends_a_computation_that_never_looks_up():
    monitor = Monitor()
    with pytest.raises(CancelledError), monitor.interruptible():
        threading.Timer(0.01, monitor.cancel).start()
        while True:
            pass


def test_but_not_a_part_of_it_that_must_be_finished():
    monitor, finished = Monitor(), []
    with pytest.raises(CancelledError), monitor.interruptible(), monitor.interruptible(False):
        monitor.cancel()
        finished += range(3)
    assert finished == [0, 1, 2]
