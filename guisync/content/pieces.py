"""What a file is sent as. Without a delta it is all plain bytes."""

from typing import NamedTuple


class Reuse(NamedTuple):
    """Bytes that the receiver has already, in the content that it gave a signature of."""

    offset: int
    length: int


class Verify(NamedTuple):
    """What all the pieces so far must hash to."""

    digest: bytes


class Traits(NamedTuple):
    """What a file has besides its bytes. It comes first, if there is anything to tell."""

    attributes: dict[str, bytes]
    sparse: bool


Piece = bytes | Reuse | Verify | Traits
