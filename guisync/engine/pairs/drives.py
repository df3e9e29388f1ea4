"""Removable drives: whether one is there, and finding it wherever it is mounted."""

import os
import shutil
from pathlib import PurePath

from guisync.engine.pairs.home import Home
from guisync.model.files import SIDES, Side
from guisync.model.location import Location
from guisync.model.pair import Pair
from guisync.model.paths import STATE_FOLDER
from guisync.system import files
from guisync.system.mounts import mount_of, mounts


def drive_sides(pair: Pair) -> list[Side]:
    return [
        side
        for side in SIDES
        if not pair.locations[side].is_remote and mount_of(pair.locations[side]).is_drive
    ]


def space_at(folder: str) -> tuple[int, int] | None:
    try:
        usage = shutil.disk_usage(folder)
    except OSError:
        return None
    return (usage.free, usage.total) if usage.total else None


def _own_folder_in(root: str) -> os.stat_result:
    """A read-only folder has none, and stands for itself."""
    try:
        return os.stat(os.path.join(root, STATE_FOLDER))
    except OSError:
        if files.may_write(root):
            raise
        return os.stat(root)


def presence(pair: Pair) -> tuple[object, ...] | None:
    """Something that changes when a folder is mounted anew or replaced; None if one is away."""
    try:
        found = [
            _own_folder_in(at) if pair.state.uuids else os.stat(at)
            for at in pair.locations
            if not at.is_remote
        ]
    except OSError:
        return None
    return (*pair.locations, *((status.st_dev, status.st_ino) for status in found))


def located(home: Home, pair: Pair) -> Pair:
    """The pair with the path at which each of its drives is mounted now."""
    locations = list(pair.locations)
    if not pair.state.uuids:
        return pair
    for side in SIDES:
        wanted = set(pair.state.uuids).difference(home.lineage_at(locations[side.other])[-1:])
        if not locations[side].is_remote and wanted.isdisjoint(home.lineage_at(locations[side])):
            parts = PurePath(locations[side]).parts
            places = (
                Location.of(os.path.join(m.point, *parts[n:]))
                for m in mounts()
                if m.is_drive
                for n in range(1, len(parts) + 1)
            )
            found = (
                p
                for p in places
                if p != locations[side.other] and not wanted.isdisjoint(home.lineage_at(p))
            )
            locations[side] = next(found, locations[side])
    return home.moved(pair, (locations[0], locations[1]))
