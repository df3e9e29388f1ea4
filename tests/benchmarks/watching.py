"""How soon `guisync watch` passes on a saved file, and what it costs at rest.

.venv/bin/python -m tests.benchmarks.watching
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests.benchmarks.trees import make_tree
from tests.support.waiting import eventually

FILES, UNPACKED, REST = 100_000, 20_000, 30


def main(top):
    a, b = top / "A", top / "B"
    make_tree(a, FILES, large_bytes=0)
    make_tree(top / "more", UNPACKED, large_bytes=0)
    subprocess.run(["cp", "-a", a, b], check=True)
    subprocess.run(["tar", "-C", top, "-cf", top / "more.tar", "more"], check=True)
    os.environ["GUISYNC_HOME"] = str(top / "home")
    command = [sys.executable, "-m", "guisync", "watch", a, b]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as watch:
        try:
            while b"Watching" not in watch.stderr.readline():
                pass
            measure(psutil.Process(watch.pid), top)
        finally:
            watch.terminate()


def measure(watch, top):
    delays = []
    for number in range(10):
        time.sleep(1.5)
        path = f"part{number}/group0/folder{number}/file{number * 20}.dat"
        start = time.perf_counter()
        (top / "A" / path).write_text("saved")
        while (top / "B" / path).read_bytes() != b"saved":
            time.sleep(0.005)
        delays.append(time.perf_counter() - start)
    print(
        f"a saved file arrives in {statistics.median(delays):.2f} s (median), "
        f"{max(delays):.2f} s at worst"
    )

    time.sleep(2)
    used = sum(watch.cpu_times()[:4])
    time.sleep(REST)
    print(f"at rest it uses {100 * (sum(watch.cpu_times()[:4]) - used) / REST:.2f}% of a core")

    start = time.perf_counter()
    subprocess.run(["tar", "-C", top / "A", "-xf", top / "more.tar"], check=True)
    eventually(
        lambda: (
            time.sleep(0.5)
            or sum(len(names) for _, _, names in os.walk(top / "B/more")) >= UNPACKED + 4
        ),
        300,
    )
    took = time.perf_counter() - start
    subprocess.run(["diff", "-r", "-q", "-x", ".guisync", top / "A", top / "B"], check=True)
    print(
        f"{UNPACKED:,} unpacked files are on the other side in {took:.0f} s, and the folders "
        "are equal"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
