"""What a replica tells of its folders: as they are, and as its index has them."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Annotated, NamedTuple

from guisync.model.files import Kind, Permissions, Record, Stat
from guisync.model.listing import Listing, listing_digest
from guisync.model.paths import AnyName, InsidePath, checked_name, join_path
from guisync.words.problems import Problem

# By path, of files that no record describes.
CachedHashes = dict[InsidePath, tuple[Stat, bytes]]


class Summary(NamedTuple):
    """A folder's listing in brief. `files` and `size` count what is directly in it."""

    digest: bytes  # empty if the folder has something to report
    files: int
    size: int


class Opaque(NamedTuple):
    kind: Kind
    problem: Problem | None = None


class Volume(NamedTuple):
    """A subvolume or a bind mount below the root. No rename leads into it or out of it."""

    is_mount: bool
    shares_space: bool  # with the root


class Surveyed(NamedTuple):
    """One folder."""

    depth: int
    name: str
    stat: Stat
    mode: Permissions
    summary: Summary
    # None if the index has a folder with just this listing, whose records then say what is in it.
    listing: Listing | None
    opaque: dict[AnyName, Opaque]
    # Written so close to the scan that another write could leave the same stat.
    fresh: frozenset[str]
    volume: Volume | None = None


def _as_tree(folders: list[Surveyed]) -> list[Surveyed]:
    if folders[0].depth != 0:
        raise ValueError("there is no root")
    for before, folder in pairwise(folders):
        if not 0 < folder.depth <= before.depth + 1:
            raise ValueError("the folders do not form a tree")
        checked_name(folder.name)
    return folders


# Each folder is followed by all that are below it.
Survey = Annotated[list[Surveyed], _as_tree]


def with_paths(survey: Survey) -> Iterator[tuple[str, Surveyed]]:
    above: list[str] = []
    for folder in survey:
        above[folder.depth :] = [join_path(above[folder.depth - 1], folder.name) if above else ""]
        yield above[-1], folder


def tree_digest(listings: Iterable[bytes]) -> bytes:
    """Of a folder and all below it, from the digests of their listings."""
    return listing_digest(sorted(listings))


class Indexed(NamedTuple):
    """What an index knows of its folders without loading any file's record."""

    records: list[Record]
    # By folder: the summary that an unchanged listing would have; None if not worked out yet.
    summaries: dict[int, Summary | None]
    # By folder: a digest of the identities and vectors in it, comparable between replicas.
    agreements: dict[int, bytes | None]
    hashes: CachedHashes
    # Paths of folders with a file that is known not to be what its record says.
    unsettled: frozenset[str]
