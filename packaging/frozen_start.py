"""Where the programs of the standalone bundle begin."""

import os
import sys

from guisync.system import workers

# The bundle's libraries are for us alone. ssh and rclone must load the system's.
os.environ.pop("LD_LIBRARY_PATH", None)
if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
    os.environ["LD_LIBRARY_PATH"] = original
# On Windows a program without a console has nowhere to print.
for stream in ("stdout", "stderr"):
    if getattr(sys, stream) is None:
        setattr(sys, stream, open(os.devnull, "w"))  # noqa: SIM115 - for as long as we run

if sys.argv[1:] == [workers.WORKER_FLAG]:
    workers.serve()

if "askpass" in os.path.basename(sys.executable):
    from guisync.ui import askpass

    sys.exit(askpass.main())

from guisync.cli.main import main  # noqa: E402

sys.exit(main())
