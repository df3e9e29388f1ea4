import pytest

from tests.support.systems import posix_only


@pytest.mark.parametrize("lock", [".~lock.report.docx#", "~$report.docx"])
def test_a_locked_document_is_not_replaced(pair, lock):
    pair.start({"report.docx": "one"})
    pair.a.fill({"report.docx": "edited", "other": "x"})
    pair.b.write(lock, "someone")
    assert pair.synced_steps() == ["b: copy other"]
    assert pair.held()["report.docx"].startswith("It is being edited on USB.")
    pair.b.delete(lock)
    assert pair.synced_steps() == ["b: update report.docx"]


@posix_only
def test_a_file_that_is_open_for_writing_is_not_replaced(pair):
    pair.start({"f": "one"})
    pair.a.write("f", "edited")
    preview = pair.preview()
    with open(pair.b / "f", "a"):
        assert [str(why) for _, why in pair.sync(preview).failed] == [
            "It is being edited. Close it, and try again."
        ]
        assert pair.held() == {"f": "It is being edited on USB. Close it there."}
    with open(pair.b / "f"):
        assert pair.synced_steps() == ["b: update f"]
