"""A merge that nobody looks at must be right."""

import json
import random
from collections import Counter

import pytest

from guisync.content.text import diff
from guisync.content.text.guesses import Guess
from guisync.content.text.merge import TextMerge
from tests.support.edited_text import git_merge
from tests.support.effort import is_thorough
from tests.support.records import stories
from tests.support.systems import posix_only


@posix_only
def test_no_automatic_merge_of_records_is_wrong(tmp_path):
    outcomes = Counter()
    for story in stories(random.Random(1), 36_000 if is_thorough() else 900):
        ours, gits = TextMerge.of(*story.texts()).automatic(), git_merge(*story.texts(), tmp_path)
        assert ours is None or story.is_right(ours), story
        if gits is not None:
            outcomes["git is right" if story.is_right(gits) else "git is wrong"] += 1
            outcomes["we pass it up"] += ours is None and story.is_right(gits)
    assert outcomes["git is wrong"] > 10  # so the stories are hard ones
    assert outcomes["we pass it up"] <= outcomes["git is right"] / 50


def lines(text):
    return text.replace("|", "\n").encode() + b"\n"


@pytest.mark.parametrize(
    ("base", "a", "b", "guess"),
    [
        ("a|b|c", "A|b|c", "a|B|c", Guess.NEIGHBOURS),
        (
            "def a():| x| y|def b():| x| y",
            "def b():| x| y|def a():| x| y",
            "def a():| x| y|def b():| x| y| z",
            Guess.OTHER_RECORD,
        ),
        ("milk|x|y|eggs|z", "eggs|milk|x|y|z", "milk|x|y|z", Guess.REMOVED),
        ("[ ] call mum|x|y", "x|y|[x] call mum", "x|y", Guess.REMOVED),
        ("milk|w|x|y|z", "w|x|milk|y|z", "w|x|y|z|milk", Guess.DOUBLED),
        ("milk|x|y", "eggs|milk|x|y", "milk|x|y|eggs", Guess.DOUBLED),
        ("[a]|x=1|y=2", "[a]|k=1|x=1|y=2", "[a]|x=1|y=2|k=2", Guess.DOUBLED),
        (
            '{"a": 1,|"b": 2,|"c": 3}',
            '{"a": 1, "k": 1,|"b": 2,|"c": 3}',
            '{"a": 1,|"b": 2,|"c": 3, "k": 2}',
            Guess.INVALID,
        ),
        (
            "- n: rent|  p: 1|  ok: no|- n: mum|  p: 1|  ok: no",
            "- n: rent|  p: 1|  ok: no|- n: gym|  p: 1|  ok: no",
            "- n: rent|  p: 1|  ok: no|- n: mum|  p: 1|  ok: yes",
            Guess.OTHER_RECORD,
        ),
    ],
)
def test_what_is_only_a_guess(base, a, b, guess):
    merge = TextMerge.of(lines(a), lines(b), lines(base))
    merge.prepare_for_editing()
    assert (set(merge.guesses.values()), merge.automatic()) == ({guess}, None)


@pytest.mark.parametrize(
    ("base", "a", "b", "result"),
    [
        (
            "web:| a: 1|db:| a: 2",
            "web:| a: 1| up: x|db:| a: 2",
            "web:| a: 1|db:| a: 2| up: x",
            "web:| a: 1| up: x|db:| a: 2| up: x",
        ),
        (
            "# Mon|- a|# Tue|- b",
            "# Mon|- a|- swim|# Tue|- b",
            "# Mon|- a|# Tue|- b|- swim",
            "# Mon|- a|- swim|# Tue|- b|- swim",
        ),
        (
            "[a]|x=1|[b]|y=2",
            "[a]|k=1|x=1|[b]|y=2",
            "[a]|x=1|[b]|y=2|k=2",
            "[a]|k=1|x=1|[b]|y=2|k=2",
        ),
        (
            "name: a|port: 1|on: no",
            "name: b|port: 1|on: no",
            "name: a|port: 1|on: yes",
            "name: b|port: 1|on: yes",
        ),
    ],
)
def test_what_is_sure(base, a, b, result):
    assert TextMerge.of(lines(a), lines(b), lines(base)).automatic() == lines(result)


def test_a_tick_stays_with_its_task():
    def tasks(*entries):
        return json.dumps([{"task": t, "done": done} for t, done in entries], indent=2).encode()

    base = tasks(("rent", False), ("mum", False), ("car", False))
    a = tasks(("mum", False), ("car", False), ("gym", False))
    b = tasks(("rent", False), ("mum", True), ("car", False))
    assert TextMerge.of(a, b, base).automatic() == tasks(
        ("mum", True), ("car", False), ("gym", False)
    )


@pytest.mark.parametrize("distinct", [40_000, 50])
def test_a_table_that_was_sorted_anew_is_not_compared_line_by_line(monkeypatch, distinct):
    """Counted in the pairs of lines that any one call compares, since none can be interrupted."""
    base = [str(number % distinct) for number in range(40_000)]
    pairs, exact, banded = [0], diff.Indel.opcodes, diff.Levenshtein.opcodes

    def noting(opcodes):
        def call(old, new, **band):
            pairs.append(max(len(old), len(new)) * band.get("score_hint", min(len(old), len(new))))
            return opcodes(old, new, **band)

        return call

    monkeypatch.setattr(diff, "_LARGEST_BAND", 10**8)
    monkeypatch.setattr(diff.Indel, "opcodes", noting(exact))
    monkeypatch.setattr(diff.Levenshtein, "opcodes", noting(banded))
    patched = base.copy()
    for hunk in reversed(diff.diff(base, resorted := sorted(base, key=lambda line: line[::-1]))):
        patched[hunk.old_start : hunk.old_stop] = resorted[hunk.new_start : hunk.new_stop]
    assert (patched, sum(pairs) <= 10**8) == (resorted, True)
