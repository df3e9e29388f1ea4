"""Killed or failing at any step: the next run finishes, with nothing lost and no false conflict."""

import errno
import os
import random
import signal
import subprocess
import sys
import time
from functools import partial
from unittest import mock

import pytest

from tests.random_trees.checks import contents, everything_kept
from tests.random_trees.mutations import scratch
from tests.support.effort import steps
from tests.support.faults import crash_at, fail_at
from tests.support.pairs import swap_lookalikes
from tests.support.systems import posix_only

AFTER = {
    "1": "three",
    "2": "one",
    "3": "two",
    "moved/f": "edited in B",
    "moved/sub/g": "g",
    "x/x": "nested",
    "edit": "edited in A",
    "new/file": "new",
    "link": "-> edit",
    "from b": "b's own",
}


def busy_run(pair):
    """Copies, replacements, deletes, a folder move and two rename cycles, going both ways."""
    pair.start(
        {
            "1": "one",
            "2": "two",
            "3": "three",
            "dir/f": "f",
            "dir/sub/g": "g",
            "x": "nested",
            "edit": "e",
            "old/gone": "gone",
        }
    )
    pair.a.rotate("1", "2", "3")
    pair.a.rename("dir", "moved")
    pair.a.rename("x", "moving")
    pair.a.rename("moving", "x/x")
    pair.a.fill({"edit": "edited in A", "new/file": "new", "link": "-> edit"})
    pair.b.fill({"dir/f": "edited in B", "from b": "b's own"})
    pair.b.delete("old")


def stop_at_every_step(stop, numbers, inodes=True, meanwhile=None):
    for number in numbers:
        with scratch(inodes) as pair:
            busy_run(pair)
            before = contents(pair.a.tree(), pair.b.tree())
            if not stop(number, pair.sync):
                break
            expected = AFTER | (meanwhile(pair) if meanwhile else {})
            preview = pair.preview()
            assert (pair.conflicts(preview), pair.held(preview)) == ([], {}), number
            pair.synced_steps(preview)
            assert pair.a.tree() == pair.b.tree() == expected, number
            assert before - {"edited in A", "new"} <= everything_kept(pair), number
    assert number > 100


def edit_again(pair):
    again = {"edit": "edited in A again", "new/file": "newer"}
    pair.a.fill(again)
    return again


@pytest.mark.parametrize(("first", "meanwhile"), [(1, None), (2, edit_again)])
def test_a_crash_at_every_step(first, meanwhile):
    stop_at_every_step(crash_at, steps(first, quick_stride=7), meanwhile=meanwhile)


def test_a_crash_at_every_step_without_inodes_or_hard_links():
    with mock.patch.object(os, "link", side_effect=PermissionError):
        stop_at_every_step(crash_at, steps(3, quick_stride=7), inodes=False)


@pytest.mark.parametrize(
    ("first", "code", "lasting"),
    [
        (1, errno.ENOSPC, False),
        (2, errno.EACCES, False),
        (3, errno.EIO, False),
        (1, errno.EIO, True),
    ],
)
def test_an_error_at_every_step(first, code, lasting):
    stop_at_every_step(
        lambda number, run: fail_at(number, code, run, lasting=lasting),
        steps(first, quick_stride=13),
    )


def test_a_crash_at_every_step_of_a_swap_of_lookalikes():
    for number in steps(quick_stride=5):
        with scratch(inodes=False) as pair:
            swap_lookalikes(pair)
            if not crash_at(number, partial(pair.sync, pair.preview())):
                break
            pair.synced_steps()
            assert pair.agreed_tree() == {"1": "two", "2": "one"}, number
    assert number > 10


def test_a_crash_at_every_step_of_an_undo():
    for number in steps(quick_stride=5):
        with scratch() as pair:
            busy_run(pair)
            before, plan = (pair.a.tree(), pair.b.tree()), pair.steps()
            run_id = pair.sync().run_id
            if not crash_at(number, pair.undo):
                break
            assert pair.undo(run_id).complete, number
            assert (pair.a.tree(), pair.b.tree()) == before, number
            assert (pair.steps(), pair.conflicts()) == (plan, []), number
    assert number > 50


@posix_only
def test_real_kills_at_random_moments(pair):
    chance = random.Random(5)
    pair.start({f"d{n % 8}/{n}": f"first {n}" for n in range(400)})
    command = [sys.executable, "-m", "guisync", "sync", str(pair.a), str(pair.b)]
    killed = 0
    for turn in range(8):
        pair.a.rotate(*(f"d{n}" for n in range(8)))
        files = sorted(pair.a.tree())
        pair.a.rotate(*chance.sample(files, 60))
        for path in chance.sample(files, 100):
            pair.a.write(path, f"{path} in turn {turn}" * 100)
        pair.a.delete(chance.choice(files))
        expected, before = pair.a.tree(), contents(pair.b.tree())
        index = pair.b / ".guisync/index.db"
        untouched = index.stat().st_mtime_ns
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            while run.poll() is None and index.stat().st_mtime_ns == untouched:
                time.sleep(0.001)
            time.sleep(chance.uniform(0, 0.15))
            run.kill()
        killed += run.returncode == -signal.SIGKILL
        assert pair.conflicts() == []
        pair.synced_steps()
        assert pair.agreed_tree() == expected
        assert before <= everything_kept(pair)
    assert killed
