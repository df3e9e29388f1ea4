"""Whatever comes over the wire is read or refused in an orderly way."""

from contextlib import suppress
from io import BytesIO

from hypothesis import given
from hypothesis import strategies as st

from guisync.content.pieces import Reuse, Verify
from guisync.model.plain import MALFORMED, json_text
from guisync.replicas.local.basis import Reader
from guisync.replicas.ssh.calls import CALLS
from guisync.replicas.ssh.channel import BrokenChannelError, Channel
from guisync.words.problems import ProblemError

NAMES = st.sampled_from(["a", "b", "", ".", "..", "/", "a/b", "../a", "a\0"])
PLAIN = st.recursive(
    st.none() | st.booleans() | st.integers() | st.sampled_from(["é\udcff", "long" * 200]) | NAMES,
    st.lists,
    max_leaves=9,
)
PIECES = [b"new bytes", Reuse(3, 4), Verify(b"d" * 16)]


def sent(message):
    channel = Channel(BytesIO(), outgoing := BytesIO(), print)
    channel.send_message(message)
    channel.send_content(PIECES)
    return outgoing.getvalue()


def received(data):
    channel = Channel(BytesIO(data), BytesIO(), print)
    return channel.receive_message(), list(channel.receive_content())


@given(PLAIN)
def test_what_is_sent_arrives(message):
    assert received(sent(message)) == (message, PIECES)


@given(PLAIN, st.integers(0, 999), st.binary(max_size=6), st.integers(0, 6))
def test_damaged_frames_break_the_channel_and_nothing_else(message, at, junk, cut):
    data = sent(message)
    at %= len(data)
    with suppress(BrokenChannelError, ProblemError):
        _, pieces = received(data[:at] + junk + data[at + cut :])
        assert all(isinstance(piece, bytes | Reuse | Verify) for piece in pieces)


@given(NAMES, st.integers(0, 9), PLAIN)
def test_a_listing_is_refused_or_stays_inside(name, field, junk):
    entry = [name, 0o100644, 1, 2, 3, 4]
    entry[field : field + 1] = [junk][: field < len(entry)]
    with suppress(*MALFORMED):
        (root,) = CALLS["survey"].result([[0, "", [0] * 4, 0, ["", 1, 1], [entry], {}, []]])
        ((found, *numbers),) = root.listing.entries()
        assert found not in ("", ".", "..") and not {"/", "\0"} & set(found)
        assert {type(number) for number in numbers} == {int}


@given(st.sampled_from(sorted(CALLS)), PLAIN)
def test_any_answer_is_read_or_refused(verb, junk):
    for read in (CALLS[verb].result, *CALLS[verb].arguments):
        with suppress(*MALFORMED):
            assert json_text(read(junk))


@given(st.integers(0, 14) | st.integers(0, 2**64), st.integers(1, 14) | st.integers(1, 2**64))
def test_a_reference_gives_its_bytes_or_is_refused(offset, length):
    reader = Reader([(BytesIO(b"0123"), 4), (BytesIO(b"456789"), 6)])
    try:
        found = b"".join(reader.read(Reuse(offset, length)))
    except ProblemError:
        found = None
    assert found == (b"0123456789"[offset : offset + length] if offset + length <= 10 else None)
