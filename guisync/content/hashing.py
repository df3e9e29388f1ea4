"""The one content hash: xxh3-128."""

from collections.abc import Iterable

import xxhash

# xxhash frees the GIL only for large buffers.
CHUNK_SIZE = 1 << 20

new_hasher = xxhash.xxh3_128


def digest_of(chunks: Iterable[bytes]) -> bytes:
    hasher = new_hasher()
    for chunk in chunks:
        hasher.update(chunk)
    return hasher.digest()
