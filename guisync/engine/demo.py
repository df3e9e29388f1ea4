"""Two sample folders with a reorganised photo library, everyday changes and three conflicts."""

import os
import random
import time
from dataclasses import replace
from pathlib import Path

from guisync.engine.apply.syncing import sync
from guisync.engine.compare.comparing import compare
from guisync.engine.landscapes import landscape
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import connect, explained_errors
from guisync.engine.pairs.home import Home
from guisync.model.location import locations_of
from guisync.model.pair import Pair

_DAY = 86400
_PHOTO_NAMES = ("Arrival", "Autumn", "Blue hour", "Dawn", "Fjord", "Last evening", "Ridge")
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


def _fill(root: Path) -> None:
    for number in range(1, 25):
        _write(root / f"Videos/2024/clip {number}.mp4", _noise(f"clip {number}", 400_000))
    for number in range(1, 11):
        _write(root / f"Camera/IMG_{number:04}.jpg", landscape(number))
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
    _write(root / "postcard.jpg", landscape(21))
    _write(root / "Work/scan0001.pdf", _noise("scan", 90_000))


def _diverge(laptop: Path, usb: Path) -> None:
    for number, name in enumerate(_PHOTO_NAMES, 1):
        sorted_in = laptop / f"Albums/Norway/{name}.jpg"
        sorted_in.parent.mkdir(parents=True, exist_ok=True)
        (laptop / f"Camera/IMG_{number:04}.jpg").rename(sorted_in)
        if number % 3 == 0:
            _write(sorted_in, landscape(number, title=name), 1)
    # Renames, one with an edit; and one that only a person can recognise.
    (laptop / "Videos/2024").rename(laptop / "Videos/Summer in Norway")
    (laptop / "Work/report.txt").rename(laptop / "Work/report-final.txt")
    _write(laptop / "Work/report-final.txt", _REPORT + "Conclusion: a good year.\n", 1)
    (usb / "Recipes/soup.txt").rename(usb / "Recipes/leek soup.txt")
    _write(laptop / "Work/contract, signed.pdf", _noise("rescan", 94_000), 2)
    (laptop / "Work/scan0001.pdf").unlink()
    # Copies and deletions.
    _write(usb / "Camera/IMG_0011.jpg", landscape(11), 3)
    (laptop / "Camera/IMG_0010.jpg").unlink()
    _write(usb / "Work/budget.csv", "item,cost\nrent,950\nfood,350\n", 2)
    for month in ("January", "February", "March"):
        _write(laptop / f"Receipts/{month}.txt", f"Receipts for {month}\n", 4)
    (laptop / "Work/old offer.txt").unlink()
    # A text and a picture that were edited on both sides, and a file with two new names.
    ours = _NOTES.replace("Friday", "Saturday").replace(
        "the camera", "the good camera\n- spare batteries"
    )
    theirs = _NOTES.replace("nine", "ten") + "Water the plants.\n"
    _write(laptop / "notes.md", ours.replace("Two nights", "Three nights"), 1)
    _write(usb / "notes.md", theirs.replace("Two nights at the lake", "One night by the sea"), 2)
    _write(laptop / "postcard.jpg", landscape(22), 1)
    _write(usb / "postcard.jpg", landscape(21, boat=True), 2)
    (laptop / "Work/letter.txt").rename(laptop / "Work/letter to the gym.txt")
    (usb / "Work/letter.txt").rename(usb / "Work/cancellation.txt")
