"""What there is to show of two contents, or of one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # they are slow to import
    from guisync.content.formats.pictures import Picture
    from guisync.content.text.merge import TextMerge
    from guisync.content.text.merge_result import MergeResult

LARGEST_FILE = 200 << 20  # of an image or a document


@dataclass(frozen=True)
class Versions:
    """At most one of the first three is set."""

    text: MergeResult | None = None
    document: TextMerge | None = None
    # The first side, the second, and their difference; or the only one.
    pictures: list[Picture] | None = None
    # Why there is nothing but the facts, or what the user should know of what there is.
    note: str = ""
    # The name under which the work on `text` is kept.
    draft_name: str = ""
