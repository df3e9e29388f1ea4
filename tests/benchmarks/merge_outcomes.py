"""How automatic merges come out, beside those of git.

.venv/bin/python -m tests.benchmarks.merge_outcomes
"""

import random
import tempfile
from collections import Counter
from pathlib import Path

from guisync.content.text.merge import TextMerge
from tests.support.edited_text import edited_twice, git_merge, real_texts
from tests.support.records import stories

LISTS, TEXTS = 36_000, 5000


def merge_records(top):
    outcomes = Counter()
    for story in stories(random.Random(1), LISTS):
        ours, gits = TextMerge.of(*story.texts()).automatic(), git_merge(*story.texts(), top)
        for who, merged in (("we are", ours), ("git is", gits)):
            outcomes[f"{who} right"] += merged is not None and story.is_right(merged)
            outcomes[f"{who} wrong"] += merged is not None and not story.is_right(merged)
        outcomes["only git is right"] += ours is None and gits is not None and story.is_right(gits)
    return outcomes


def merge_real_texts(top):
    chance, outcomes = random.Random(2), Counter()
    for base in real_texts(chance, TEXTS):
        a, b, written = edited_twice(base, chance)
        ours, gits = TextMerge.of(a, b, base).automatic(), git_merge(a, b, base, top)
        outcomes["only we merge"] += bool(ours and not gits)
        outcomes["only git merges"] += bool(gits and not ours)
        outcomes["both merge"] += bool(ours and gits)
        outcomes["both merge, differently"] += bool(ours and gits and ours != gits)
        outcomes["we drop a written line"] += bool(ours and any(w not in ours for w in written))
    return outcomes


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for merge in (merge_records, merge_real_texts):
            counts = merge(Path(folder)).items()
            print(f"{merge.__name__}:", "; ".join(f"{what} {n:,}" for what, n in counts))
