"""Version vectors, which order changes without a clock.

A vector holds, for each replica that ever changed a thing, the stamp of its latest change.
A replica's changes to one thing follow one another, so that stamp stands for the earlier ones.
"""

from functools import lru_cache
from typing import Annotated

# A replica's UUID, and the value of its counter in the run that recorded the change.
Stamp = tuple[str, int]
VersionVector = tuple[Stamp, ...]


def _one_for_each_aspect(vectors: tuple[VersionVector, ...]) -> tuple[VersionVector, ...]:
    place, content, mode = (tuple(sorted(vector)) for vector in vectors)
    return place, content, mode


Vectors = Annotated[tuple[VersionVector, ...], _one_for_each_aspect]


# Nearly all files share a handful of vectors, so the caches also keep one copy of each.
@lru_cache(maxsize=256)
def join(one: VersionVector, other: VersionVector) -> VersionVector:
    """The vector of something that has seen both."""
    latest = dict(one)
    for replica, counter in other:
        latest[replica] = max(counter, latest.get(replica, 0))
    return tuple(sorted(latest.items()))


def stamped(vector: VersionVector, stamp: Stamp) -> VersionVector:
    return join(vector, (stamp,))


def covers(vector: VersionVector, other: VersionVector) -> bool:
    """Whether `vector` has seen every change in `other`."""
    return join(vector, other) == vector
