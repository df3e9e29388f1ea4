"""Trees on which a careless algorithm is quadratic, each at a tenth of its size too.

python -m tests.benchmarks.awkward [FILES]
"""

import os
import random
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.peers import check_equal, guisync, measure
from tests.benchmarks.trees import make_tree


def fill(folder, contents):
    for name, content in contents:
        (folder / name).write_bytes(content)
        os.utime(folder / name, (1e9, 1e9))


def one_folder(a, b, files, sync):
    fill(a, ((f"{n}", b"%d" % n) for n in range(2 * files)))


def one_size_all_renamed(a, b, files, sync):
    for folder in (a, b):
        fill(folder, ((f"{folder.name}{n}", b"%09d" % n) for n in range(files)))


def one_content_all_renamed(a, b, files, sync):
    for folder in (a, b):
        fill(folder, ((f"{folder.name}{n}", b"the same") for n in range(files)))


def chain_of_renames(a, b, files, sync):
    for folder in (a, b):
        fill(folder, ((f"{n}", b"%d" % n) for n in range(files)))
    sync()
    for number in reversed(range(files)):
        (a / f"{number}").rename(a / f"{number + 1}")


def deleted_and_unrelated_new(a, b, files, sync):
    chance = random.Random(1)
    fill(a, ((f"old{n}", chance.randbytes(2000)) for n in range(files // 5)))
    sync()
    for path in list(a.glob("old*")):
        path.unlink()
    fill(a, ((f"new{n}", chance.randbytes(2000)) for n in range(files // 5)))


def indexed_files_to_a_third_folder(a, b, files, sync):
    make_tree(a, 2 * files, large_bytes=0)
    (second := b.with_name("second")).mkdir()
    state = b.with_name("state")
    measure(guisync(a, second, state, True), state)


def time_of(case, files):
    with tempfile.TemporaryDirectory() as top:
        a, b, state = folders = [Path(top, name) for name in ("a", "b", "state")]
        for folder in folders:
            folder.mkdir()
        command = [*guisync(a, b, state, True), "--mode", "mirror", "--allow-mass-delete"]
        case(a, b, files, lambda: measure(command, state))
        seconds, _ = measure(command, state)
        check_equal(a, b)
        return seconds


if __name__ == "__main__":
    many = int(sys.argv[1]) if sys.argv[1:] else 50_000
    for each in (
        one_folder,
        one_size_all_renamed,
        one_content_all_renamed,
        chain_of_renames,
        deleted_and_unrelated_new,
        indexed_files_to_a_third_folder,
    ):
        few, full = time_of(each, many // 10), time_of(each, many)
        print(f"{each.__name__}: {full:.1f} s, {full / few:.1f} times a tenth of it", flush=True)
