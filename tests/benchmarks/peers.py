"""guisync beside its peers on equal trees, as whole processes with a warm cache.

python -m tests.benchmarks.peers [--files N] [--rounds N] [--tools guisync,...] [--trees large,...]
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from tests.benchmarks.trees import make_flat_folder, make_tree

PROGRAMS = Path(sys.executable).parent
FREEFILESYNC_JOB = """<?xml version="1.0" encoding="utf-8"?>
<FreeFileSync XmlType="BATCH" XmlFormat="17">
<Compare><Variant>TimeAndSize</Variant><Symlinks>Exclude</Symlinks><IgnoreTimeShift/></Compare>
<Synchronize><Variant>TwoWay</Variant><DetectMovedFiles>true</DetectMovedFiles>
<DeletionPolicy>Permanent</DeletionPolicy><VersioningFolder Style="Replace"/></Synchronize>
<Filter><Include><Item>*</Item></Include><Exclude/><TimeSpan Type="None">0</TimeSpan>
<SizeMin Unit="None">0</SizeMin><SizeMax Unit="None">0</SizeMax></Filter>
<FolderPairs><Pair><Left>{a}</Left><Right>{b}</Right></Pair></FolderPairs>
<Errors Ignore="true" Retry="0" Delay="0"/><PostSyncCommand Condition="Completion"/>
<LogFolder/><EmailNotification Condition="Always"/>
<Batch><ProgressDialog Minimized="true" AutoClose="true"/><ErrorDialog>Cancel</ErrorDialog>
<PostSyncAction>None</PostSyncAction></Batch>
</FreeFileSync>"""
# FreeFileSync ends a first sync into an empty folder with this status.
FINISHED_WITH_WARNINGS = {"FreeFileSync": 1}
STATE_FILES = (".guisync", ".sync.ffs_db", "sync.ffs_db")


def guisync(a, b, state, first):
    return [PROGRAMS / "guisync", "sync", a, b]


def unison(a, b, state, first):
    return ["unison", a, b, "-batch", "-times", "-silent"]


def freefilesync(a, b, state, first):
    (state / "job.ffs_batch").write_text(FREEFILESYNC_JOB.format(a=a, b=b))
    return ["FreeFileSync", state / "job.ffs_batch"]


def rclone(a, b, state, first):
    return [PROGRAMS / "rclone", "bisync", a, b, "--workdir", state, *["--resync"] * first]


def rsync(a, b, state, first):
    return ["rsync", "-a", "--delete", f"{a}/", b]


TOOLS = {tool.__name__: tool for tool in (guisync, unison, freefilesync, rclone, rsync)}


def memory_of(pid):
    """Bytes, with its descendants. Shared pages count once."""
    with suppress(OSError, IndexError):
        own = int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0]) << 10
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return own + sum(map(memory_of, children))
    return 0


def measure(command, state, watch_memory=False):
    environment = os.environ | {"HOME": str(state), "GUISYNC_HOME": str(state / "guisync")}
    os.sync()
    peaks, ended, start = [0], threading.Event(), time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command, env=environment, **quiet)

    def sample():
        while not ended.wait(0.1):
            peaks.append(memory_of(process.pid))

    if watch_memory:
        threading.Thread(target=sample).start()
    process.wait()
    ended.set()
    # Where the trees were equal before, nothing else would show that it gave up early.
    assert process.returncode in (0, FINISHED_WITH_WARNINGS.get(command[0])), command
    return time.perf_counter() - start, max(peaks)


def check_equal(a, b):
    excluded = [f"--exclude={name}" for name in STATE_FILES]
    subprocess.run(["diff", "-rq", *excluded, a, b], check=True, stdout=subprocess.DEVNULL)


def forget(a, b, state):
    for path in (state, *(side / name for side in (a, b) for name in STATE_FILES)):
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    state.mkdir()


def first_sync(a, b, state):
    shutil.rmtree(b, ignore_errors=True)
    b.mkdir()
    forget(a, b, state)


def edit_100(a, b, state):
    for folder in sorted(a.glob("part1/*/*"))[:100]:
        append_to(min(folder.iterdir()))


def rename_folders(a, b, state):
    for path in (*a.glob("part0*"), *a.glob("large*")):
        path.rename(f"{path}x")


def append_to(path):
    with open(path, "ab") as file:
        file.write(b"edited")


def every_fifth(a, ending=".dat"):
    """Four files of each folder, so that no folder is left as it was."""
    return sorted(a.glob(f"part*/*/*/*{ending}"))[::5]


def add_files(a, b, state):
    for path in every_fifth(a):
        path.with_suffix(f".{time.time_ns()}").write_bytes(os.urandom(path.stat().st_size))


def edit_files(a, b, state):
    for path in every_fifth(a):
        append_to(path)


def rename_files(a, b, state):
    for path in every_fifth(a):
        path.rename(path.with_stem(f"{path.stem}x"))


def delete_files(a, b, state):
    for path in sorted(a.glob("part*/*/*/*.1*"))[: len(every_fifth(a))]:
        path.unlink()


# By tree: how it is made, and its jobs with what is done before each round.
TREES = {
    "large": (
        make_tree,
        {
            "first sync into an empty folder": first_sync,
            "first pairing of two equal trees": forget,
            "nothing changed": lambda a, b, state: None,
            "100 files edited": edit_100,
            "two folders renamed": rename_folders,
        },
    ),
    "busy": (
        lambda root, files: make_tree(root, files // 2, large_bytes=0),
        {
            "first sync of small files": first_sync,
            "a fifth edited": edit_files,
            "a fifth renamed one by one": rename_files,
            "a fifth added to existing folders": add_files,
            "those deleted again": delete_files,
        },
    ),
    "flat": (
        lambda root, files: make_flat_folder(root, files // 2),
        {"first sync of one flat folder": first_sync},
    ),
}


def runs_of(tool, top, tree, wishes):
    """Yields each job's name, seconds and memory."""
    a, b, state = (Path(top, tool, name) for name in ("a", "b", "state"))
    make, jobs = TREES[tree]
    make(a, wishes.files)
    for job, prepare in jobs.items():
        # Watching memory slows a process. So one round is for that, and warms up the rest.
        for number in range(1 + wishes.rounds):
            prepare(a, b, state)
            command = TOOLS[tool](a, b, state, first=prepare in (first_sync, forget))
            figures = measure(command, state, watch_memory=number == 0)
            check_equal(a, b)
            print(f"{job}: {tool} {figures[0]:.2f} s", file=sys.stderr)
            yield job, figures


def report(results):
    for job, by_tool in results.items():
        times = {tool: statistics.median(s for s, _ in runs[1:]) for tool, runs in by_tool.items()}
        cells = (f"{t} {times[t]:.2f} s {by_tool[t][0][1] / 1e6:.0f} MB" for t in times)
        peers = [seconds for tool, seconds in times.items() if tool not in ("guisync", "rsync")]
        ratio = (
            f"{times['guisync'] / min(peers):.2f} times the fastest two-way peer"
            if peers and "guisync" in times
            else ""
        )
        print(f"{job}: {ratio}\n  {' | '.join(cells)}")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--files", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--tools", default=",".join(TOOLS))
    parser.add_argument("--trees", default=",".join(TREES))
    wishes, results = parser.parse_args(), defaultdict(lambda: defaultdict(list))
    tools = wishes.tools.split(",")
    for tree in wishes.trees.split(","):
        with tempfile.TemporaryDirectory() as top:
            # The tools take turns, so that a drift in the machine's speed bears on all alike.
            for turn in zip(*(runs_of(tool, top, tree, wishes) for tool in tools), strict=True):
                for tool, (job, figures) in zip(tools, turn, strict=True):
                    results[job][tool].append(figures)
    report(results)


if __name__ == "__main__":
    main()
