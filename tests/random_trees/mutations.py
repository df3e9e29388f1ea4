"""Random trees, and random things that people do to them. Few names, so that they collide."""

import os
import posixpath
import shutil
import tempfile
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from unittest import mock

from hypothesis import strategies as st

from guisync.facade.engine import Engine
from guisync.system import files
from tests.support.folders import Folder, prose
from tests.support.pairs import YES_TO_ALL, TestPair
from tests.support.systems import WINDOWS

# A folder with the last of them is a unit.
NAMES = ("a", "b", "c", "d.app")
_GROWING = ("file", "file", "file", "folder", "folder", "link", "duplicate", "empty")
_CHANGING = (
    "move",
    "move",
    "move",
    "move by copying",
    "swap",
    "edit",
    "append",
    "save",
    "delete",
    "retype",
    "chmod",
    "touch",
)


def _mutations(verbs, most, names):
    picks = st.integers(0, 23)
    return st.lists(
        st.tuples(st.sampled_from(verbs), picks, picks, st.sampled_from(names)), max_size=most
    )


def trees(names=NAMES):
    return _mutations(_GROWING, 16, names)


def changes(names=NAMES):
    return _mutations(_CHANGING + _GROWING[2:], 7, names)


@contextmanager
def scratch(inodes=True):
    """A pair of its own for each example, in memory where there is such a place."""
    with (
        tempfile.TemporaryDirectory(
            dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None
        ) as top,
        nullcontext()
        if inodes is None
        else mock.patch.object(files, "keeps_inodes", lambda _: inodes and not WINDOWS),
    ):
        pair = TestPair(Engine(Path(top, "home")), Folder(Path(top, "A")), Folder(Path(top, "B")))
        pair.defaults = YES_TO_ALL
        yield pair


def diverge(pair, tree, in_a, in_b, history=True):
    """Give both sides the tree, synced or not, then change each. Returns the tree's contents."""
    mutator = Mutator()
    mutator.apply(pair.a, tree)
    if history:
        pair.start({})
    else:
        Mutator().apply(pair.b, tree)
    base = set(pair.a.tree().values())
    mutator.apply(pair.a, in_a)
    mutator.apply(pair.b, in_b)
    return base


class Mutator:
    def __init__(self):
        self._writes = 0

    def _content(self):
        self._writes += 1
        return (
            prose(f"topic {self._writes}", 8)
            if self._writes % 3 == 0
            else f"text {self._writes:03}"
        )

    def apply(self, folder, mutations):
        for mutation in mutations:
            # Whatever the file system refuses, such as moving a folder into itself, is left out.
            with suppress(OSError):
                self._apply_one(folder, *mutation)

    def _apply_one(self, folder, verb, first, second, name):
        everything, folders, regular = _listing(folder)
        target = posixpath.join(["", *folders][second % (len(folders) + 1)], name)
        free = not os.path.lexists(folder / target)
        thing, other = (
            everything[n % len(everything)] if everything else None for n in (first, second)
        )
        file = regular[first % len(regular)] if regular else None
        if verb in ("file", "empty") and free:
            folder.write(target, self._content() if verb == "file" else "")
        elif verb == "folder" and free:
            folder.mkdir(target)
        elif verb == "link" and free and not WINDOWS:
            folder.link(target, f"nowhere {self._content()[:24]}")
        elif verb == "duplicate" and free and file:
            shutil.copy2(folder / file, folder / target)
        elif verb == "move" and thing:
            os.rename(folder / thing, folder / target)
        elif verb == "move by copying" and free and thing and not _nested(thing, target):
            if not any(p.is_symlink() for p in (folder / thing, *(folder / thing).rglob("*"))):
                folder.move_by_copying(thing, target)
        elif verb == "swap" and thing and not _nested(thing, other):
            folder.rotate(thing, other)
        elif verb == "edit" and file:
            folder.write(file, self._content())
        elif verb == "append" and file:
            self._writes += 1
            folder.write(file, f"{(folder / file).read_text()}more {self._writes}\n")
        elif verb == "save" and file:
            folder.save_by_replacing(file, self._content())
        elif verb == "delete" and thing:
            folder.delete(thing)
        elif verb == "retype" and thing:
            folder.delete(thing)
            folder.write(thing if thing in folders else f"{thing}/{name}", self._content())
        elif verb == "chmod" and file and not WINDOWS:
            (folder / file).chmod(folder.mode(file) ^ (0o100, 0o040)[second % 2])
        elif verb == "touch" and file:
            folder.touch(file)


def _nested(one, other):
    return f"{one}/".startswith(f"{other}/") or f"{other}/".startswith(f"{one}/")


def _listing(folder):
    paths = sorted(
        path.relative_to(folder.root).as_posix()
        for path in folder.root.rglob("*")
        if ".guisync" not in path.parts
    )
    real = [path for path in paths if not (folder / path).is_symlink()]
    return (
        paths,
        [p for p in real if (folder / p).is_dir()],
        [p for p in real if (folder / p).is_file()],
    )
