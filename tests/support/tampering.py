"""Coming between guisync and its rclone."""

from guisync.replicas.cloud.rclone import Rclone


def tamper_with_listing(monkeypatch, change):
    call = Rclone.call

    def tampering(self, method, *tick, **parameters):
        reply = call(self, method, *tick, **parameters)
        return {"list": change(reply["list"])} if "_filter" in parameters else reply

    monkeypatch.setattr(Rclone, "call", tampering)


def before_a_move(monkeypatch, number, act):
    """Does something, once, just before rclone is asked for that move of a file."""
    call, moves = Rclone.call, []

    def waylaying(self, method, *tick, **parameters):
        if method == "operations/movefile":
            moves.append(parameters)
            if len(moves) == number:
                act()
        return call(self, method, *tick, **parameters)

    monkeypatch.setattr(Rclone, "call", waylaying)
    return moves
