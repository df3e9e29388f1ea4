"""What there is to show of two contents, or of one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # they are slow to import
    from guisync.content.formats.findings import Findings
    from guisync.content.text.merge import TextMerge
    from guisync.content.text.merge_result import MergeResult

LARGEST_FILE = 200 << 20  # of anything but text


@dataclass(frozen=True)
class Versions:
    """At most one of the first three is set."""

    text: MergeResult | None = None
    diff: TextMerge | None = None
    findings: Findings | None = None
    # Why there is nothing but the facts, or what the user should know of what there is.
    note: str = ""
    # The name under which the work on `text` is kept.
    draft_name: str = ""
    # Whether the text editor could take it in place of `findings`.
    is_also_text: bool = False
