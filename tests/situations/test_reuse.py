"""Bytes that a side has already are not sent to it again."""

import os
import random
import shutil

import pytest

from tests.support.pairs import here_and_over_ssh
from tests.support.systems import posix_only

SIZE = 100_000
everywhere = pytest.mark.parametrize("any_pair", ["plain", "ssh", "webdav", "s3"], indirect=True)


def noise(seed, size=SIZE):
    return random.Random(seed).randbytes(size)


def sent(pair):
    result = pair.sync()
    assert result.complete
    assert pair.agreed_tree()
    assert pair.steps() == []
    return result.bytes_copied - result.bytes_spared_by_delta


@everywhere
def test_a_moved_file_whose_name_was_used_again(any_pair):
    any_pair.start({"a film": noise(1)})
    any_pair.a.rename("a film", "archive/2025")
    any_pair.a.write("a film", "new")
    assert sent(any_pair) == 3


@everywhere
def test_a_duplicated_folder_while_its_original_moves(any_pair):
    any_pair.start({"album/1": noise(1), "album/2": noise(2)})
    shutil.copytree(any_pair.a / "album", any_pair.a / "copy")
    any_pair.a.rename("album", "moved")
    assert sent(any_pair) == 0


@posix_only
def test_files_that_were_paired_unread_serve_too(pair, no_bases):
    pair.a.write("album/1", noise(1))
    shutil.copytree(pair.a / "album", pair.b / "album")
    pair.synced_steps()
    shutil.copytree(pair.a / "album", pair.a / "copy")
    os.setxattr(pair.a / "copy/1", "user.tag", b"its own")
    assert sent(pair) == 0
    assert os.getxattr(pair.b / "copy/1", "user.tag") == b"its own"


def test_a_log_that_has_grown_and_been_rotated(ssh_pair):
    ssh_pair.start({"log": noise(1), "log.1": noise(2)})
    ssh_pair.a.write("log", noise(1) + b"one more line")
    ssh_pair.a.rename("log.1", "log.2")
    ssh_pair.a.rename("log", "log.1")
    ssh_pair.a.write("log", "fresh")
    assert sent(ssh_pair) < SIZE / 10


@here_and_over_ssh
def test_a_file_that_has_changed_unseen_is_not_taken_for_the_copy(any_pair):
    any_pair.start({"one": "1" * SIZE})
    shutil.copy(any_pair.a / "one", any_pair.a / "two")
    preview = any_pair.preview()
    any_pair.b.write_keeping_mtime("one", "X" * SIZE)
    assert any_pair.sync(preview).complete
    assert any_pair.b.tree()["two"] == "1" * SIZE
