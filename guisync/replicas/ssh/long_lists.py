"""The two lists with an entry for every folder, which cross the wire only where they differ."""

from collections.abc import Iterable
from typing import Any

import xxhash

from guisync.model.files import Summary
from guisync.model.steps import plain_record
from guisync.planning.comparison.folding import Indexed
from guisync.replicas.protocol import Surveyed
from guisync.replicas.ssh import wire
from guisync.replicas.ssh.wire import plain_bytes

_BUNDLE = 64


def plain_indexed(indexed: Indexed) -> list[Any]:
    entries: list[Any] = [
        ("row", i, plain_record(record)) for i, record in sorted(indexed.records.items())
    ]
    entries += (
        ("summary", i, s and (plain_bytes(s.digest), *s[1:]), plain_bytes(indexed.agreements[i]))
        for i, s in sorted(indexed.summaries.items())
    )
    return entries + [("unsettled", path) for path in sorted(indexed.unsettled)]


def indexed_from(entries: list[Any]) -> Indexed:
    records = wire.records_from(e[2] for e in entries if e[0] == "row")
    known = [(int(e[1]), e[2], wire.bytes_from(e[3])) for e in entries if e[0] == "summary"]
    summaries = {
        i: s and Summary(wire.bytes_from(s[0]) or b"", int(s[1]), int(s[2])) for i, s, _ in known
    }
    unsettled = frozenset(str(e[1]) for e in entries if e[0] == "unsettled")
    return Indexed(records, summaries, {i: agreement for i, _, agreement in known}, unsettled)


def plain_surveyed(surveyed: list[Surveyed]) -> list[Any]:
    """With its depth in place of its parent's number, which a new folder elsewhere would change."""
    depths = [-1]
    for folder in surveyed:
        depths.append(depths[folder[0] + 1] + 1)
    return [
        (depth, *f[1:5], plain_bytes(f[5]), *f[6:])
        for depth, f in zip(depths[1:], surveyed, strict=True)
    ]


def surveyed_from(entries: list[Any]) -> list[Surveyed]:
    surveyed: list[Surveyed] = []
    above: list[int] = []  # by depth, the latest folder
    for depth, name, mtime, inode, mode, digest, files, size, ignored, listed in entries:
        if not (0 < depth <= len(above) if surveyed else depth == 0):
            raise ValueError("the folders do not form a tree")
        names = [wire.name_from(n, ignored=True) for n in ignored]
        numbers = int(mtime), int(inode), int(mode) & 0o777
        parent, name = (above[depth - 1], wire.name_from(name)) if depth else (-1, "")
        above[depth:] = [len(surveyed)]
        surveyed.append(
            (
                parent,
                name,
                *numbers,
                wire.bytes_from(digest) or b"",
                int(files),
                int(size),
                names,
                list(map(wire.entry_from, listed)),
            )
        )
    if not surveyed:
        raise ValueError("there is no root")
    return surveyed


def bundled(entries: list[Any], known: Iterable[str]) -> list[tuple[str, list[Any] | None]]:
    """A long list in bundles, each by its hash alone if the other end has it from last time.

    The entries themselves decide where a bundle ends, so one change alters one bundle.
    """
    bundles: list[list[Any]] = [[]]
    for entry in entries:
        bundles[-1].append(entry)
        if xxhash.xxh3_64_intdigest(ascii(entry[:2]).encode()) % _BUNDLE == 0:
            bundles.append([])
    have = set(known)
    keyed = ((xxhash.xxh3_64_hexdigest(ascii(bundle).encode()), bundle) for bundle in bundles)
    return [(key, None if key in have else bundle) for key, bundle in keyed]
