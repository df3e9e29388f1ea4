"""Two sample folders with renames, copies and each kind of conflict."""

import os
import random
import shutil
import struct
import time
import zlib
from dataclasses import replace
from pathlib import Path

from guisync.engine.apply.syncing import sync
from guisync.engine.compare.comparing import compare
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import connect, explained_errors
from guisync.engine.pairs.home import Home
from guisync.model.location import locations_of
from guisync.model.pair import Pair

_DAY = 86400
_NOTES = """# Trip notes

Leave on Friday at nine, and take the coast road.
Book the ferry.

## To pack

- the tent
- two sleeping bags
- the camera
- a map

## Where to stay

Two nights at the lake, then the hostel in town.

## Before we go

Lock the shed.
"""
_REPORT = "".join(
    f"Finding {n}: sales in region {n} rose by {n * 7 % 23} percent.\n" for n in range(1, 41)
)


def make_demo(home: Home) -> Pair:
    """Make the folders inside guisync's own, beside any earlier ones, and pair them."""
    with explained_errors():
        folder = home.folder / "demo"
        number = 1
        while folder.exists():
            number += 1
            folder = home.folder / f"demo {number}"
        laptop, usb = folder / "Laptop", folder / "USB drive"
        usb.mkdir(parents=True)
        _fill(laptop)
        pair = home.pair_for(str(laptop), str(usb))
        pair = home.save(
            replace(pair, name=home.free_name(locations_of(str(folder.with_name("Demo")), "")))
        )
        with connect(home, pair) as connection:
            sync(connection, compare(connection, Monitor()), Monitor())
        _diverge(laptop, usb)
    return home.current(pair)


def _write(path: Path, content: str | bytes, days_ago: float = 30) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    when = time.time() - days_ago * _DAY
    os.utime(path, (when, when))


def _noise(seed: str, size: int) -> bytes:
    return random.Random(seed).randbytes(size)


def _sunset(sun_at: int, boat: bool) -> bytes:
    """A small PNG."""
    width, height, horizon = 360, 240, 160

    def pixel(x: int, y: int) -> bytes:
        if boat and 0 <= y - 150 < 16 and abs(x - 270) < 36 - (y - 150):
            return bytes((40, 30, 30))
        if y >= horizon:
            return bytes((20, 60 + (height - y) // 2, 130))
        return bytes(
            (255, 230, 140)
            if (x - sun_at) ** 2 + (y - 120) ** 2 < 900
            else (120 + y * 3 // 4, 110 + y // 4, 190 - y // 2)
        )

    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    rows = b"".join(b"\0" + b"".join(pixel(x, y) for x in range(width)) for y in range(height))
    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", header)
        + chunk(b"IDAT", zlib.compress(rows))
        + chunk(b"IEND", b"")
    )


def _fill(root: Path) -> None:
    for number in range(1, 25):
        _write(root / f"Photos/2024/IMG_{number:04}.raw", _noise(f"photo {number}", 400_000))
    texts = {
        "notes.md": _NOTES,
        "Work/report.txt": _REPORT,
        "Work/budget.csv": "item,cost\nrent,900\nfood,350\n",
        "Work/letter.txt": "Dear Sir or Madam,\n\nI would like to end my subscription.\n",
        "Work/old offer.txt": "Valid until May.\n",
        "Work/ideas.txt": "Paint the fence.\n",
        "Work/invoice.txt": "Invoice 17: two days of work.\n",
        "Recipes/soup.txt": "Leeks, potatoes, stock.\n",
        "Recipes/bread.txt": "Flour, water, salt, time.\n",
        "Music/playlist.m3u": "first song.ogg\nsecond song.ogg\n",
        "Podcasts/feeds.txt": "The evening news\n",
        "Work/plan.txt": "Step one: make a plan.\n",
        "Work/sketch.txt": "A house with a red door.\n",
        "diary.txt": "Monday: rain.\nTuesday: more rain.\n",
    }
    for path, text in texts.items():
        _write(root / path, text)
    _write(root / "Photos/postcard.png", _sunset(sun_at=90, boat=False))
    _write(root / "Work/scan0001.pdf", _noise("scan", 90_000))


def _diverge(laptop: Path, usb: Path) -> None:
    # Renames, one with an edit; and one that only a person can recognise.
    (laptop / "Photos/2024").rename(laptop / "Photos/Summer in Norway")
    (laptop / "Work/report.txt").rename(laptop / "Work/report-final.txt")
    _write(laptop / "Work/report-final.txt", _REPORT + "Conclusion: a good year.\n", 1)
    (usb / "Recipes/soup.txt").rename(usb / "Recipes/leek soup.txt")
    _write(laptop / "Work/contract, signed.pdf", _noise("rescan", 94_000), 2)
    (laptop / "Work/scan0001.pdf").unlink()
    # Copies and deletions.
    _write(usb / "Photos/2024/IMG_0025.raw", _noise("photo 25", 400_000), 3)
    _write(usb / "Work/budget.csv", "item,cost\nrent,950\nfood,350\n", 2)
    for month in ("January", "February", "March"):
        _write(laptop / f"Receipts/{month}.txt", f"Receipts for {month}\n", 4)
    (laptop / "Work/old offer.txt").unlink()
    # One conflict of each kind.
    ours = _NOTES.replace("Friday", "Saturday").replace(
        "the camera", "the good camera\n- spare batteries"
    )
    theirs = _NOTES.replace("nine", "ten") + "Water the plants.\n"
    _write(laptop / "notes.md", ours.replace("Two nights", "Three nights"), 1)
    _write(usb / "notes.md", theirs.replace("Two nights at the lake", "One night by the sea"), 2)
    _write(laptop / "Photos/postcard.png", _sunset(sun_at=150, boat=False), 1)
    _write(usb / "Photos/postcard.png", _sunset(sun_at=90, boat=True), 2)
    _write(laptop / "shopping.txt", "Milk\nEggs\n", 1)
    _write(usb / "shopping.txt", "Milk\nApples\nCoffee\n", 2)
    (laptop / "Work/letter.txt").rename(laptop / "Work/letter to the gym.txt")
    (usb / "Work/letter.txt").rename(usb / "Work/cancellation.txt")
    (laptop / "Work/ideas.txt").rename(laptop / "garden ideas.txt")
    (usb / "Work/ideas.txt").unlink()
    _write(laptop / "Taxes/2025.txt", "Filed in March.\n", 5)
    _write(usb / "Taxes", "Ask about the deadline.\n", 6)
    (laptop / "Work/plan.txt").rename(laptop / "Work/draft.txt")
    (usb / "Work/sketch.txt").rename(usb / "Work/draft.txt")
    shutil.move(laptop / "Podcasts", laptop / "Music")
    shutil.move(usb / "Music", usb / "Podcasts")
    _write(laptop / "Tickets/ferry.pdf", _noise("ferry", 30_000), 3)
    _write(usb / "booking-88231.pdf", _noise("ferry", 30_000), 3)
    before = (usb / "diary.txt").stat()
    (usb / "diary.txt").write_bytes(b"")
    os.utime(usb / "diary.txt", ns=(before.st_atime_ns, before.st_mtime_ns))
