"""Showing how two texts differ, where they are not to be merged."""

from collections.abc import Sequence
from itertools import zip_longest

from guisync.content.formats.common.paragraphs import marked_words
from guisync.content.formats.findings import How, Mark, Passage
from guisync.content.text.diff import diff
from guisync.model.files import Side

# Its text, and the page or slide that it is on.
Placed = tuple[str, str]


def passages_of(a: Sequence[Placed], b: Sequence[Placed]) -> list[Passage]:
    """The second side's, with its changes from the first's marked."""
    passages, at = [], 0
    end = (len(a), len(a), len(b), len(b))
    for old_start, old_stop, new_start, new_stop in (
        *diff([text for text, _ in a], [text for text, _ in b]),
        end,
    ):
        passages += [Passage([(text, None)], None, where) for text, where in b[at:new_start]]
        for old, new in zip_longest(
            a[old_start:old_stop], b[new_start:new_stop], fillvalue=("", "")
        ):
            passages.append(
                Passage(marked_words(old[0], new[0]), Mark(How.CHANGED, Side.B), new[1] or old[1])
            )
        at = new_stop
    return passages
