"""Pairs that between them would copy a folder into itself."""

from dataclasses import replace

import pytest

from guisync.model.options import Options

MIRROR = {"mode": "mirror"}


@pytest.mark.parametrize(
    ("stored", "last", "refused"),
    [
        ([("A", "B", {})], ("A/sub", "B"), True),
        ([("A/sub", "B", {})], ("B", "A"), True),
        ([("A", "B/x", {})], ("B", "A/sub"), True),
        ([("A", "B", {}), ("B", "C", MIRROR)], ("C", "A/sub"), True),
        ([("A", "B", {}), ("B", "C", {})], ("C", "A"), False),
        ([("A", "B", {})], ("A/sub", "B/sub"), False),
        ([("A", "B", {})], ("A/sub", "C"), False),
        ([("A", "B", {})], ("A/sub", "B/x"), False),
        ([("A", "B", {"ignore": ["/sub/"]})], ("A/sub", "B"), False),
    ],
)
def test_it_is_refused_only_if_it_would_never_end(guisync, home, tmp_path, stored, last, refused):
    for folder in ("A/sub", "B/sub", "B/x", "C"):
        (tmp_path / folder).mkdir(parents=True)
    for a, b, options in stored:
        pair = home.pair_for(str(tmp_path / a), str(tmp_path / b))
        home.save(replace(pair, options=Options.from_plain(options)))
    ran = guisync("sync", *(tmp_path / folder for folder in last))
    assert (ran.status, "into itself" in ran.err) == (2 if refused else 0, refused)
