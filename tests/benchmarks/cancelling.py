"""How soon a run ends after SIGTERM, at moments spread over the whole of it.

.venv/bin/python -m tests.benchmarks.cancelling [FILES]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.trees import make_tree

MOMENTS = 6


def slowest_stop(top, *words, before=lambda: None):
    command = [sys.executable, "-m", "guisync", *words]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    before()
    start = time.perf_counter()
    assert subprocess.run(command, check=False, **quiet).returncode in (0, 1)
    whole, delays = time.perf_counter() - start, []
    for moment in range(1, MOMENTS + 1):
        before()
        with subprocess.Popen(command, **quiet) as run:
            time.sleep(whole * moment / (MOMENTS + 1))
            phase = (top / "home/guisync.log").read_text().splitlines()[-1].split(": ", 1)[1]
            start = time.perf_counter()
            run.terminate()
        delays.append((time.perf_counter() - start, phase))
    return "{:.1f} s in all; it stops within {:.2f} s ({})".format(whole, *max(delays))


def main(top, files):
    a, b, c, d = (top / name for name in "ABCD")
    os.environ["GUISYNC_HOME"] = str(top / "home")
    make_tree(a, files, large_bytes=0)

    def empty_b():
        subprocess.run(["rm", "-rf", b, a / ".guisync", top / "home"], check=True)
        b.mkdir()
        os.sync()  # or the run would wait for all that to be written

    print("first sync:", slowest_stop(top, "sync", a, b, before=empty_b), flush=True)
    subprocess.run([sys.executable, "-m", "guisync", "sync", a, b], capture_output=True, check=True)
    for file in a.glob("part*/*/*/*"):
        file.rename(file.with_suffix(".renamed"))
    print("planning every file's rename:", slowest_stop(top, "plan", a, b), flush=True)

    rows = [f"{n},item {n},{n * 7919 % 1000}\n" for n in range(files)]
    c.mkdir(), d.mkdir()
    (c / "table.csv").write_text("".join(rows))
    subprocess.run([sys.executable, "-m", "guisync", "sync", c, d], capture_output=True, check=True)
    (c / "table.csv").write_text("".join(sorted(rows, key=lambda row: row[::-1])))
    (d / "table.csv").write_text("".join(rows).replace("item 1000,", "thing 1000,"))
    print("merging a re-sorted table:", slowest_stop(top, "plan", c, d, "--merge-text"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), int(sys.argv[1]) if sys.argv[1:] else 100_000)
