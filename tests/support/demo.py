"""The demo, with one conflict of each further kind."""

import os
import random
import shutil

from guisync.engine import demo

_diverge = demo._diverge


def diverge_in_every_way(laptop, usb):
    _diverge(laptop, usb)
    write, ticket = demo._write, random.Random(1).randbytes(30_000)
    write(laptop / "shopping.txt", "Milk\nEggs\n", 1)
    write(usb / "shopping.txt", "Milk\nApples\nCoffee\n", 2)
    (laptop / "Work/ideas.txt").rename(laptop / "garden ideas.txt")
    (usb / "Work/ideas.txt").unlink()
    write(laptop / "Taxes/2025.txt", "Filed in March.\n", 5)
    write(usb / "Taxes", "Ask about the deadline.\n", 6)
    (laptop / "Work/plan.txt").rename(laptop / "Work/draft.txt")
    (usb / "Work/sketch.txt").rename(usb / "Work/draft.txt")
    shutil.move(laptop / "Podcasts", laptop / "Music")
    shutil.move(usb / "Music", usb / "Podcasts")
    write(laptop / "Tickets/ferry.pdf", ticket, 3)
    write(usb / "booking-88231.pdf", ticket, 3)
    before = (usb / "diary.txt").stat()
    (usb / "diary.txt").write_bytes(b"")
    os.utime(usb / "diary.txt", ns=(before.st_atime_ns, before.st_mtime_ns))
