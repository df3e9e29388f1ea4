import time


def eventually(condition, timeout=60):
    """The limit is only there to end a test that has failed; it measures nothing."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            if condition():
                return
        except FileNotFoundError:  # a tree was read while it was being changed
            pass
        assert time.monotonic() < deadline
        time.sleep(0.03)
