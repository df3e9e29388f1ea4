import random
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from guisync.content import delta as algorithm
from guisync.content.delta import delta, signature_of
from guisync.content.hashing import digest_of
from guisync.content.pieces import Reuse, Verify

MIB = 1 << 20


def chunks(data, size=MIB):
    return (data[at : at + size] for at in range(0, len(data), size))


def new_bytes(old, new, chunk=MIB):
    """How many are sent. Checks that the file is rebuilt."""
    *pieces, last = delta(chunks(new, chunk), signature_of(chunks(old, chunk), len(old)))
    rebuilt = (old[p.offset : p.offset + p.length] if isinstance(p, Reuse) else p for p in pieces)
    assert b"".join(rebuilt) == new
    assert last == Verify(digest_of([new]))
    return sum(len(piece) for piece in pieces if isinstance(piece, bytes))


@given(st.integers(0, 2**32), st.integers(0, 8), st.sampled_from([97, 4096, MIB]))
def test_an_edit_costs_itself_and_two_blocks_at_most(seed, edits, chunk):
    dice = random.Random(seed)
    old = new = dice.randbytes(dice.randrange(40_000))
    for _ in range(edits):
        at = dice.randrange(len(new) + 1)
        new = new[:at] + dice.randbytes(dice.randrange(50)) + new[at + dice.randrange(50) :]
    assert new_bytes(old, new, chunk) <= 512 + edits * (50 + 2 * 512)


@pytest.mark.parametrize("pattern", [b"\0", b"ab", b"0123456"])
def test_repeating_data_is_reused(pattern):
    old = pattern * (4 * MIB // len(pattern))
    assert new_bytes(old, old[:MIB] + b"new" + old[MIB:]) < 10_000


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (random.Random(1).randbytes(MIB), random.Random(2).randbytes(32 * MIB)),
        # Every offset has the weak sum of a block, and none is one.
        ((b"\1\0\0\0" + b"\xff" * 4) * (MIB // 8), bytes(32 * MIB)),
    ],
    ids=["unrelated", "same weak sums"],
)
def test_a_hopeless_search_is_all_but_given_up(monkeypatch, old, new):
    hashed, number_of = [], algorithm._Blocks.number_of
    monkeypatch.setattr(
        algorithm._Blocks, "number_of", lambda *a: hashed.append(1) or number_of(*a)
    )
    assert new_bytes(old, new) == len(new)
    assert len(hashed) < 5000


@given(st.binary(max_size=60), st.integers(0, 60))
def test_a_damaged_signature_is_refused_or_harmless(junk, at):
    content = random.Random(0).randbytes(3000)
    signature = signature_of([content], len(content))
    with suppress(ValueError):
        *pieces, last = delta([content], signature[:at] + junk)
        assert sum(p.length if isinstance(p, Reuse) else len(p) for p in pieces) == len(content)
        assert last == Verify(digest_of([content]))
