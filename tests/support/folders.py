"""Real folders that tests write and read as literal trees.

In a tree, "dir/": "" is an empty folder and "name": "-> target" is a symbolic link.
"""

import itertools
import os
import shutil
from pathlib import Path

from tests.support.systems import needs

# Each write gets a later time than the one before, all of them long past.
_clock = itertools.count(1_700_000_000, 10)


class Folder:
    """`location` is how guisync reaches it, if not by its path."""

    def __init__(self, root, location=""):
        self.root, self.location = Path(root), location or str(root)
        self.root.mkdir(parents=True, exist_ok=True)

    def __truediv__(self, path):
        return self.root / path

    def __str__(self):
        return str(self.root)

    def settle(self):
        """Wait until what the test did here can be seen at `location`."""

    def fill(self, tree):
        for path, content in tree.items():
            if path.endswith("/"):
                self.mkdir(path)
            elif isinstance(content, str) and content.startswith("-> "):
                self.link(path, content[3:])
            else:
                self.write(path, content)

    def write(self, path, content, mtime=None):
        target = self / path
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content.encode() if isinstance(content, str) else content)
        self.touch(path, mtime)

    def save_by_replacing(self, path, content):
        """As editors do: a new file takes the old one's name."""
        self.write(f"{path}.tmp", content)
        (self / f"{path}.tmp").replace(self / path)

    def write_keeping_mtime(self, path, content):
        before = (self / path).stat()
        (self / path).write_text(content)
        os.utime(self / path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def touch(self, path, mtime=None):
        when = next(_clock) if mtime is None else mtime
        os.utime(self / path, (when, when))

    def mkdir(self, path):
        (self / path).mkdir(parents=True, exist_ok=True)

    def link(self, path, target):
        needs("links")
        (self / path).parent.mkdir(parents=True, exist_ok=True)
        (self / path).symlink_to(target)

    def rename(self, old, new):
        (self / new).parent.mkdir(parents=True, exist_ok=True)
        (self / old).replace(self / new)

    def rotate(self, *paths):
        """Each takes the name of the next, and the last that of the first."""
        self.rename(paths[-1], "rotating")
        for old, new in reversed(list(itertools.pairwise(paths))):
            self.rename(old, new)
        self.rename("rotating", paths[0])

    def move_by_copying(self, old, new):
        """As a move between drives does: the inodes are new."""
        (self / new).parent.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if (self / old).is_dir() else shutil.copy2)(self / old, self / new)
        self.delete(old)

    def delete(self, path):
        target = self / path
        if target.is_dir() and not target.is_symlink():
            shutil.rmtree(target)
        else:
            target.unlink()

    def mode(self, path):
        needs("permissions")
        return (self / path).stat().st_mode & 0o777

    def tree(self):
        return read_tree(self.root)

    def old_versions(self):
        """Path and content of every kept version."""
        runs = (self / ".guisync/versions").glob("*")
        return sorted(e for run in runs for e in read_tree(run).items() if not e[0].endswith("/"))

    def debris(self):
        expected = {"index.db", "replica.json", "lock", "versions", "pairs.json"}
        expected |= {"cloud.json", "reused.json", "mended.json", "empty-folders.json"}
        return {
            p.name for p in (self / ".guisync").iterdir() if ".damaged-" not in p.name
        } - expected


def read_tree(root):
    tree, pending = {}, [""]
    while pending:
        folder = pending.pop()
        names = [n for n in os.listdir(root / folder) if folder or n != ".guisync"]
        if folder and not names:
            tree[folder] = ""
        for name in names:
            path = root / folder / name
            if path.is_symlink():
                tree[folder + name] = f"-> {os.readlink(path)}"
            elif path.is_dir():
                pending.append(f"{folder}{name}/")
            elif path.is_file():
                tree[folder + name] = path.read_bytes().decode(errors="surrogateescape")
    return tree


def prose(topic, lines=40):
    """Text that is long enough to be recognised after an edit, and unlike that of other topics."""
    return "".join(f"Line {number} about {topic} says {number * 37}\n" for number in range(lines))
