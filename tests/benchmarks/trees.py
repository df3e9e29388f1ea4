"""The tree that the benchmarks use."""

import os
import random
import shutil
import time
from pathlib import Path

SMALL_FILES_PER_FOLDER = 20


def make_tree(root, files=100_000, large_bytes=1 << 30):
    """Small files of about 2 KB at the median, in folders three deep, and four large ones.

    "part0" holds a tenth of the small files, and "large" the large ones.
    """
    chance = random.Random(7)
    noise, long_ago = chance.randbytes(1 << 20), time.time() - 86_400
    for number in range(files):
        folder_number = number // SMALL_FILES_PER_FOLDER
        folder = (
            f"{root}/part{folder_number % 10}/group{folder_number // 200}/folder{folder_number}"
        )
        if number % SMALL_FILES_PER_FOLDER == 0:
            os.makedirs(folder)
        size = min(int(chance.lognormvariate(7.6, 0.9)), len(noise) // 2)
        start = chance.randrange(len(noise) // 2)
        with open(path := f"{folder}/file{number}.dat", "wb") as file:
            file.write(b"%d\n" % number + noise[start : start + size])
        os.utime(path, (long_ago - number, long_ago - number))
    os.makedirs(f"{root}/large")
    for number in range(4):
        with open(path := f"{root}/large/video{number}.mp4", "wb") as file:
            for _ in range(large_bytes // 4 >> 20):
                file.write(chance.randbytes(4096) + noise[4096:])
        os.utime(path, (long_ago, long_ago))


def make_flat_folder(root, files):
    """The same small files, all at the top."""
    make_tree(f"{root}/deep", files, large_bytes=0)
    for path in list(Path(root).glob("deep/*/*/*/*")):
        path.rename(Path(root, path.name))
    shutil.rmtree(f"{root}/deep")
