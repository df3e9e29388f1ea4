"""guisync beside rsync over one sshd: a 1 GiB file with 20 scattered insertions.

python -m tests.benchmarks.delta
"""

import filecmp
import os
import random
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from tests.support.servers import PROGRAMS, Sshd

MIB, ROUNDS = 1 << 20, 3


def write(path, edition):
    """Each edition has 20 insertions more than the one before."""
    chance = random.Random(1)
    places = [random.Random(n).randrange(1024 * MIB) for n in range(20 * edition)]
    with open(path, "wb") as file:
        for number in range(1024):
            chunk = chance.randbytes(MIB)
            for at in sorted((p % MIB for p in places if p // MIB == number), reverse=True):
                chunk = chunk[:at] + b"inserted" * 12 + chunk[at:]
            file.write(chunk)
    os.utime(path, (1e9 + edition, 1e9 + edition))


def main():
    with tempfile.TemporaryDirectory() as name, Sshd(top := Path(name)) as sshd:
        for folder in ("here", "guisync", "rsync"):
            (top / folder).mkdir()
        ssh, log = f"{sshd.ssh()} -v -E {top}/log", top / "log"
        environment = os.environ | sshd.environment
        environment |= {"GUISYNC_SSH": ssh, "GUISYNC_HOME": str(top / "state")}
        commands = {
            "guisync": [PROGRAMS / "guisync", "sync", top / "here", sshd.location(top / "guisync")],
            "rsync": [
                "rsync",
                "-t",
                "-e",
                f"{ssh} -p {sshd.port}",
                top / "here/file",
                f"127.0.0.1:{top}/rsync/",
            ],
        }
        results = {tool: [] for tool in commands}
        for edition in range(ROUNDS + 1):
            write(top / "here/file", edition)
            for tool, command in commands.items():
                log.write_text("")
                os.sync()
                start = time.perf_counter()
                subprocess.run(command, env=environment, check=True, capture_output=True)
                took = time.perf_counter() - start
                counts = re.findall(r"Transferred: sent (\d+), received (\d+)", log.read_text())
                results[tool].append((took, sum(int(n) for both in counts for n in both)))
                assert filecmp.cmp(top / "here/file", top / tool / "file", shallow=False)
            shutil.rmtree(top / "guisync/.guisync/versions", ignore_errors=True)
        for tool, (_, *edited) in results.items():
            seconds, size = map(statistics.median, zip(*edited, strict=True))
            print(f"{tool}: {seconds:.2f} s, {size:,} bytes on the wire")


if __name__ == "__main__":
    main()
