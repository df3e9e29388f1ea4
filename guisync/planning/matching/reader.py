"""The matcher's only access to content. Every call is a batch."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from guisync.content.similarity import Fingerprint
from guisync.model.files import Kind, Node, Side


class Reader(Protocol):
    """A file that cannot be read gets a `problem`, and is missing from the results."""

    def hash_files(self, side: Side, nodes: Sequence[Node]) -> None:
        """Fill in each node's `digest`."""

    def birth_times(self, side: Side, nodes: Sequence[Node]) -> list[int | None]: ...

    def hash_prefixes(
        self, side: Side, nodes: Sequence[Node], length: int
    ) -> dict[Node, bytes]: ...

    def fingerprint_files(self, side: Side, nodes: Sequence[Node]) -> dict[Node, Fingerprint]: ...


def ensure_digests(reader: Reader, side: Side, nodes: Iterable[Node]) -> None:
    unread = [n for n in nodes if n.digest is None and n.kind is Kind.FILE and not n.problem]
    if unread:
        reader.hash_files(side, list(dict.fromkeys(unread)))
