import random
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from guisync.content.text import diff as diff_module
from guisync.content.text.chunks import ChunkKind, changed_words, combined_words
from guisync.content.text.diff import diff
from guisync.content.text.merge import Pick, TextMerge, without_end
from guisync.content.text.merge_result import MergeResult
from tests.support.edited_text import edited_twice, git_merge, real_texts

LINES = st.lists(st.sampled_from("abcd"), max_size=12)


def merged(a, b, base):
    return TextMerge.of(a, b, base).automatic()


@given(LINES, LINES, st.sampled_from([4, 10**6]))
def test_hunks_turn_the_old_into_the_new(old, new, largest_exact):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(diff_module, "_LARGEST_EXACT", largest_exact)
        hunks = diff(old, new)
    patched = list(old)
    for hunk in reversed(hunks):
        patched[hunk.old_start : hunk.old_stop] = new[hunk.new_start : hunk.new_stop]
    assert patched == new


@given(LINES, LINES, LINES)
def test_chunks_cover_all_three_and_do_not_depend_on_the_order(a, b, base):
    a, b, base = ("\n".join(lines).encode() for lines in (a, b, base))
    merge = TextMerge.of(a, b, base)
    for at, file in enumerate((*merge.sides, merge.base)):
        assert [line for chunk in merge.chunks for line in merge.texts_of(chunk)[at]] == file.lines
    assert merged(b, a, base) == merge.automatic()
    assert merged(a, base, base) == merged(a, a, base) == a


@pytest.mark.parametrize(
    ("a", "b", "result"),
    [
        ("A b c", "a B c", None),
        ("A b c", "a b C", "A b C"),
        ("a c", "a b c d", "a c d"),
        ("a x b c", "a x b C", "a x b C"),
        ("a x b c", "a y b c", None),
        ("a B c", "a c", None),
        ("x a b c", "x a b c y", "x a b c y"),
    ],
)
def test_which_edits_overlap(a, b, result):
    a, b, base = (text.replace(" ", "\n").encode() for text in (a, b, "a b c"))
    assert merged(a, b, base) == (result and result.replace(" ", "\n").encode())


def test_it_agrees_with_git_and_drops_no_edit(tmp_path):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    chance, conflicts = random.Random(4), {"ours": 0, "git": 0}
    for base in real_texts(chance, 300):
        a, b, written = edited_twice(base, chance)
        ours, gits = merged(a, b, base), git_merge(a, b, base, tmp_path)
        conflicts["ours"] += ours is None
        conflicts["git"] += gits is None
        if ours is not None:
            assert all(line in ours for line in written)
            assert gits in (None, ours)
    assert 30 < conflicts["ours"] <= conflicts["git"] * 1.05


BODY = "caf\u00e9 one\nno\u00a0break\nthree\nfour\nfive"
FORMS = [
    ("", "utf-8"),
    ("\ufeff", "utf-8"),
    ("\ufeff", "utf-16-le"),
    ("\ufeff", "utf-16-be"),
    ("", "utf-16-le"),
    ("\ufeff", "utf-32-le"),
    ("", "cp1252"),
    ("", "mac_roman"),
]


@pytest.mark.parametrize(("mark", "codec"), FORMS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("last", ["", "\n"])
def test_bytes_are_kept(mark, codec, end, last):
    def saved(text):
        return (mark + text + last).replace("\n", end).encode(codec)

    a, b = BODY.replace("one", "\u00fcber"), BODY.replace("five", "FIVE")
    assert merged(saved(a), saved(b), saved(BODY)) == saved(a.replace("five", "FIVE"))


@pytest.mark.parametrize(("mark", "codec"), FORMS)
@pytest.mark.parametrize("before", ["utf-8", "cp1252", "utf-16"])
def test_a_side_that_only_changed_encoding_and_line_ends(mark, codec, before):
    if {before, codec} == {"cp1252", "mac_roman"}:
        pytest.skip("two code pages cannot be told apart by themselves")

    def converted(text):
        return (mark + text).replace("\n", "\r\n").encode(codec)

    edited = BODY.replace("three", "thr\u00e9e\nand a half")
    assert merged(converted(BODY), edited.encode(before), BODY.encode(before)) == converted(edited)


@pytest.mark.parametrize("codec", ["cp1251", "cp932", "gbk", "koi8_r"])
def test_other_code_pages(codec):
    word = "привет мир" if codec in ("cp1251", "koi8_r") else "日本 文章"
    base = f"{word}\ntwo\nthree\n"
    b = base.replace("three", word[::-1])
    assert merged(base.encode(), b.encode(codec), base.encode(codec)) == b.encode()
    assert merged(
        f"1\n{base}".encode(codec), b.encode(codec), base.encode(codec)
    ) == f"1\n{b}".encode(codec)


def test_mixed_line_ends_and_stray_bytes_stay():
    base = "é é é é\r\nb\nc\rd\u2028e\r\n".encode() + b"\xff\nlast"
    assert merged(b"new\r\n" + base, base + b"!", base) == b"new\r\n" + base + b"!"


def test_a_guessed_code_page_is_not_mixed_into_unicode_unasked():
    assert merged("é\nb\nc".encode(), "a\nb\nЖ".encode("cp1251"), b"a\nb\nc") is None


@pytest.mark.parametrize(
    ("base", "a", "b"),
    [
        # Each is its text and its encoding. "ó" is the same byte in Windows-1250 and -1252.
        (("Kraków 1 2", "cp1250"), ("Kraków one 2", "utf-8"), ("Kraków 1 2 żółć", "cp1250")),
        (("Kraków 1 2", "utf-8"), ("Kraków one 2", "cp1250"), ("Kraków 1 2 señor", "utf-8")),
        (("café 1 2", "cp1252"), ("café one 2", "cp850"), ("café 1 2 über", "cp1252")),
        (("é é é é 1 2", "utf-8"), ("é é é é one 2", "utf-16"), ("é é é é 1 2 \udcf1", "utf-8")),
    ],
)
def test_letters_that_nothing_bears_out_are_not_converted_unasked(base, a, b):
    base, a, b = (
        f"{text} end".replace(" 2", " - 2").replace(" ", "\n").encode(codec, "surrogateescape")
        for text, codec in (base, a, b)
    )
    assert (merged(a, b, base), TextMerge.of(a, b, base).code_page_guessed) == (None, True)


@pytest.mark.parametrize("codec", ["cp1251", "koi8_r", "cp866"])
def test_words_of_one_length_are_not_taken_for_a_change_of_code_page(codec):
    base = "Привет мир\nодин\nдва\nтри\nконец\n"
    a, b = base.replace("один", "пять"), base.replace("конец", "финал")
    wanted = a.replace("конец", "финал")
    assert merged(a.encode(codec), b.encode(codec), base.encode(codec)) == wanted.encode(codec)


def test_letters_that_the_other_side_bears_out_are():
    base, b = "żółć\n1\n2\n".encode("cp1250"), "żółć\n1\n2\nłóż\n".encode("cp1250")
    assert merged("0\nżółć\n1\n2\n".encode(), b, base) == "0\nżółć\n1\n2\nłóż\n".encode()


def test_words_of_one_paragraph_combine():
    base = ["Leave on Friday at nine.", "Take the tent."]
    a, b = (
        ["Leave on Saturday at nine.", base[1]],
        ["Leave on Friday at ten.", "Take the big tent."],
    )
    assert combined_words(a, b, base) == ["Leave on Saturday at ten.", "Take the big tent."]
    assert combined_words(["Leave on Sunday"], ["Leave on Monday"], ["Leave on Friday"]) is None
    assert changed_words(base, b) == {0: [(19, 22)], 1: [(9, 12), (12, 13)]}


def test_the_picks_of_a_conflict():
    result = MergeResult(
        TextMerge.of(b"top\r\nx 2\r\nend", b"top\r\n1 y\r\nend", b"top\r\n1 2\r\nend")
    )
    result.merge.prepare_for_editing()
    expected = {
        Pick.A: "x 2",
        Pick.B: "1 y",
        Pick.A_THEN_B: "x 2\r\n1 y",
        Pick.B_THEN_A: "1 y\r\nx 2",
        Pick.WORDS: "x y",
    }
    for pick, text in expected.items():
        result.pick(1, pick)
        assert (result.content(), result.open_count) == (f"top\r\n{text}\r\nend".encode(), 0)


@given(
    LINES,
    LINES,
    LINES,
    st.lists(
        st.tuples(
            st.integers(0, 20),
            st.integers(1, 3),
            LINES,
            st.sampled_from([None, Pick.A, Pick.B, Pick.OPEN]),
        ),
        max_size=6,
    ),
)
def test_any_work_can_be_undone_redone_and_resumed(a, b, base, work):
    merge = TextMerge.of(*("\n".join(lines).encode() for lines in (a, b, base)))
    result = MergeResult(merge)
    at_first = result.content(), result.picks.copy(), result.starts
    for place, count, texts, pick in work:
        if pick and merge.chunks[number := place % len(merge.chunks)].kind is not ChunkKind.SAME:
            result.pick(number, pick)
        else:
            shown, first = list(map(without_end, result.lines)), place % len(result.lines)
            count, texts = min(count, len(shown) - first), texts or [""]
            shown[first : first + count] = texts
            result.type(first, count, texts)
            assert list(map(without_end, result.lines)) == shown
        assert result.starts == sorted(result.starts)
        assert result.starts[-1] == len(result.lines)
    at_last = result.content(), result.picks.copy(), result.starts
    while result.undoable:
        result.undo()
    assert (result.content(), result.picks, result.starts) == at_first
    while result.redoable:
        result.redo()
    resumed = MergeResult(merge)
    assert not resumed.resume(result.snapshot())
    assert (resumed.content(), resumed.picks, resumed.starts) == at_last
