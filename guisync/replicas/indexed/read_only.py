"""Knowing a read-only folder again. It holds no UUID of ours, and another may take its path."""

from contextlib import closing

from guisync.model.files import Kind, Stat, is_time_zone_shift
from guisync.model.paths import objection_to_form
from guisync.replicas.local.disk import Disk
from guisync.store.index import Index
from guisync.system.log import tolerated
from guisync.system.volumes import volume_at
from guisync.words.errors import StoppedError

_FILES_SAMPLED = 200


def note_volume(disk: Disk, index: Index) -> None:
    marks = volume_at(disk.root).marks
    if marks != index.fact("volume", {}):
        index.set_facts(volume=marks)


def is_described_by(disk: Disk, index_path: str) -> bool:
    """By the marks of its volume and, where those leave a doubt, by the files on it."""
    known: dict[str, str] = {}
    sample: dict[str, Stat] = {}
    volume = volume_at(disk.root)
    with (
        tolerated("The records of a read-only folder cannot be checked", StoppedError),
        closing(Index(index_path)) as index,
    ):
        known = index.fact("volume", {})
        if not (volume.conclusive and known.keys() & volume.marks.keys()):
            sample = index.some_files(_FILES_SAMPLED)
    agreeing = [known[kind] == mark for kind, mark in volume.marks.items() if kind in known]
    if not (sample and all(agreeing)):
        return all(agreeing)
    # In bytes, since the small files that every card has say nothing.
    kept = replaced = 0
    for path, indexed in sample.items():
        with tolerated("A file is not looked at", OSError):
            found = None if objection_to_form(path) else disk.look(path)
            if found and found.kind is Kind.FILE and _is_unchanged(found.stat, indexed):
                kept += indexed.size + 1
            elif found:
                replaced += indexed.size + 1
    return kept >= replaced if agreeing else kept > replaced


def _is_unchanged(now: Stat, indexed: Stat) -> bool:
    return now.size == indexed.size and is_time_zone_shift(now.mtime - indexed.mtime)
