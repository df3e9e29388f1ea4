"""What a file is sent as. Without a delta it is all plain bytes."""

from typing import NamedTuple


class Reuse(NamedTuple):
    """Bytes that the receiver has already, in the content that it gave a signature of."""

    offset: int
    length: int


class Verify(NamedTuple):
    """What all the pieces so far must hash to."""

    digest: bytes


Piece = bytes | Reuse | Verify
