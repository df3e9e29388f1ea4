"""Whether memory stays level over many saves, in `guisync watch` and in the tray.

.venv/bin/python -m tests.benchmarks.long_watch [watch|tray] [SAVES]
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import psutil

from guisync.facade.engine import Engine
from guisync.model.options import Options, Trigger
from tests.benchmarks.trees import make_tree
from tests.support.folders import Folder
from tests.support.waiting import eventually

FILES = 2000


def main(top, command, saves):
    a, b = Folder(top / "A"), Folder(top / "B")
    make_tree(a.root, FILES, large_bytes=0)
    os.environ |= {"GUISYNC_HOME": str(top / "home"), "QT_QPA_PLATFORM": "offscreen"}
    home = Engine()
    home.save(replace(home.pair_for(str(a), str(b)), options=Options(trigger=Trigger.CHANGE)))
    words = [sys.executable, "-m", "guisync", command, *(["A"] if command == "watch" else [])]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        try:
            for number in range(saves + 1):
                start = time.perf_counter()
                save_and_wait(a, b, f"part0/note {number % 50}.txt", f"save {number}")
                if number % (saves // 5) == 0:
                    megabytes = psutil.Process(run.pid).memory_info().rss / 1e6
                    took = time.perf_counter() - start
                    print(
                        f"{number} saves: {megabytes:.0f} MB, the last in {took:.2f} s", flush=True
                    )
        finally:
            run.terminate()


def save_and_wait(a, b, path, text):
    a.write(temporary := f"{path}.{time.time_ns()}", text)
    a.rename(temporary, path)
    eventually(lambda: (b / path).read_text() == text)


if __name__ == "__main__":
    command, saves = (*sys.argv[1:], *("watch", "1500")[len(sys.argv) - 1 :])
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), command, int(saves))
