"""What each job costs in requests, as the server sees them, and how they are paced."""

import threading
import time
from collections import Counter

import pytest

from guisync.engine.monitor import Monitor
from guisync.replicas.cloud import dates, requests
from guisync.system import call_context
from guisync.words.errors import UnreachableError
from tests.support.pairs import OnTick

FILES = 40
TREE = {f"album/{number}": f"photo {'x' * number}" for number in range(FILES)}
# For the lease, the marker and the listings, however many files there are.
PER_RUN = 60


@pytest.fixture(params=["webdav", "s3"])
def relay(request, put_b_on, clouds):
    put_b_on(f"{request.param}-relayed")
    return clouds.relays[request.param]


only_webdav = pytest.mark.parametrize("relay", ["webdav"], indirect=True)
only_s3 = pytest.mark.parametrize("relay", ["s3"], indirect=True)


def requests_of(relay, run):
    relay.requests.clear()
    assert run().complete
    return list(relay.requests)


def add(a):
    a.fill({f"{path}.new": f"another {text}" for path, text in TREE.items()})


def edit(a):
    a.fill({path: f"edited {text}" for path, text in TREE.items()})


def rename(a):
    for path in TREE:
        a.rename(path, f"{path}.jpg")


def delete(a):
    for path in TREE:
        a.delete(path)


@pytest.mark.parametrize(
    ("change", "per_file"),
    [
        (add, {"webdav": 3, "s3": 2}),
        (edit, {"webdav": 7, "s3": 5}),
        (rename, {"webdav": 4, "s3": 4}),
        (delete, {"webdav": 4, "s3": 4}),
    ],
)
def test_requests_for_each_file(pair, relay, change, per_file):
    pair.start(TREE | {"album/stays": "here"})
    change(pair.a)
    sent = requests_of(relay, pair.sync)
    assert len(sent) <= FILES * per_file[pair.kind.removesuffix("-relayed")] + PER_RUN
    assert not [
        path for method, path in sent if method == "GET" and "/album/" in path.split("?")[0]
    ]
    pair.agreed_tree()


def test_requests_for_each_download(pair, relay):
    pair.start({"album/stays": "here"})
    pair.b.fill(TREE)
    per_file = 2 if "webdav" in pair.kind else 3  # in S3, one is for its date
    assert len(requests_of(relay, pair.sync)) <= FILES * per_file + PER_RUN
    pair.agreed_tree()


def test_a_run_with_no_changes_writes_nothing_and_asks_about_no_file(pair, relay, monkeypatch):
    monkeypatch.setattr(dates, "IN_PARTS_FROM", 30)  # so that there are some of either kind
    pair.start(TREE | {f"deep/{n}/file": str(n) for n in range(5)})
    pair.sync()
    sent = requests_of(relay, pair.sync)
    assert {method for method, _ in sent} <= {"GET", "HEAD", "PROPFIND"}
    # WebDAV lists each of the eight folders, in each of two connections. S3 lists all at once.
    assert len(sent) <= (22 if "webdav" in pair.kind else 18)


def test_an_encrypted_bucket_is_not_asked_about_each_file_either(pair, clouds):
    pair.b.location = clouds.folder("crypt").location
    pair.a.fill(TREE)
    assert pair.sync().complete
    assert len(requests_of(clouds.relays["s3"], pair.sync)) <= 18


@only_s3
def test_a_bucket_keeps_dates_and_shows_every_edit(pair, relay):
    pair.b.write("made there", "one", mtime=1_600_000_000)
    pair.start({"made here": "two"})
    assert (pair.a / "made there").stat().st_mtime == 1_600_000_000
    pair.b.write_keeping_mtime("made here", "TWO")
    assert pair.synced_steps() == ["a: update made here"]


@pytest.mark.parametrize("method", ["PUT", "MOVE", "GET"])
@only_webdav
def test_transfers_and_moves_go_side_by_side(pair, relay, method):
    files = dict(list(TREE.items())[: requests.AT_ONCE])
    pair.start(files if method == "MOVE" else {"album/stays": "here"})
    for path, text in files.items():
        if method == "MOVE":
            pair.a.rename(path, f"{path}.jpg")
        else:
            (pair.a if method == "PUT" else pair.b).write(path, text)
    together = threading.Barrier(len(files), timeout=30)
    relay.meet = lambda asked, path: (
        asked == method and "/album/" in path and together.wait() and None
    )
    assert len(pair.synced_steps()) == len(files)
    assert not together.broken


@only_webdav
def test_a_rate_limit_is_waited_out(pair, relay, monkeypatch):
    monkeypatch.setattr(requests, "PAUSES", (0.3, 0.3))
    pair.start({"stays": "here"})
    pair.a.write("new", "file")
    tries, phases, monitor = Counter(), set(), Monitor()

    def limiting(method, path):
        tries[method, path] += 1
        # rclone tries three times by itself.
        is_limited = method == "PUT" and path.endswith("/new") and tries[method, path] <= 3
        return "429 Too Many Requests" if is_limited else None

    relay.meet = limiting
    monitor.tick = lambda *_: phases.add(monitor.progress().phase)
    with monitor.attending():
        assert pair.sync(monitor=monitor).complete
    assert "Waiting, since the server asks for fewer requests" in phases
    assert pair.agreed_tree() == {"stays": "here", "new": "file"}


@only_webdav
def test_a_rate_limit_that_lasts_stops_the_run(pair, relay, monkeypatch):
    monkeypatch.setattr(requests, "PAUSES", (0.01,))
    pair.start({"stays": "here"})
    pair.a.fill(TREE)
    preview = pair.preview()
    relay.meet = lambda method, path: (
        method == "PUT" and "/album/" in path and "429 Too Many Requests"
    )
    relay.requests.clear()
    stopped = pair.sync(preview).stopped
    assert isinstance(stopped, UnreachableError)
    assert "fewer requests" in str(stopped)
    assert len({path for method, path in relay.requests if method == "PUT"}) < FILES / 2
    relay.reset()
    pair.synced_steps()
    pair.agreed_tree()


@pytest.mark.parametrize("source", "ab")
@only_webdav
def test_progress_follows_a_large_file_and_counts_it_once(pair, relay, source):
    pair.start({"stays": "here"})
    getattr(pair, source).write("film", bytes(size := 24 << 20))
    preview, monitor, seen = pair.preview(), OnTick("", 0, None), set()
    relay.rate, tick = size / 2, monitor.tick

    def noting(*done):
        tick(*done)
        if (progress := monitor.progress()).total_bytes:
            seen.add(progress.bytes)

    monitor.tick = noting
    with monitor.attending():
        assert pair.sync(preview, monitor=monitor).complete
    assert max(seen) == size
    assert len(seen) < 20 or source == "a"  # in steps as it comes, and not as it is then copied
    assert any(0 < done < size for done in seen)


@pytest.mark.parametrize("moved", ["album", "album/1"])
def test_a_move_that_hangs_can_be_cancelled(pair, relay, monkeypatch, moved):
    monkeypatch.setattr(call_context, "_GRACE", 0.1)
    pair.start(dict(list(TREE.items())[:12]))
    pair.a.rename(moved, "moved")
    preview, monitor, over = pair.preview(), Monitor(), threading.Event()

    def hanging(method, path):
        if (method == "MOVE" and "/album" in path) or (method == "PUT" and "/moved" in path):
            monitor.cancel()
            over.wait(60)
            raise OSError

    relay.meet, began = hanging, time.monotonic()
    result = pair.sync(preview, monitor=monitor)
    assert (result.cancelled, result.done, time.monotonic() - began < 60) == (True, [], True)
    relay.reset()
    over.set()
    pair.synced_steps()
    assert (pair.conflicts(), len(pair.agreed_tree())) == ([], 12)
