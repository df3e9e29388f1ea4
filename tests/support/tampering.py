"""Coming between guisync and its rclone."""

import itertools

from guisync.replicas.cloud.rclone import Rclone


def tamper_with_listing(monkeypatch, change):
    call = Rclone.call

    def tampering(self, method, *tick, **parameters):
        reply = call(self, method, *tick, **parameters)
        return {"list": change(reply["list"])} if "_filter" in parameters else reply

    monkeypatch.setattr(Rclone, "call", tampering)


def before_a_change(monkeypatch, number, act):
    """Does something, once, just before rclone is asked for that change of a user's file."""
    call, changes = Rclone.call, itertools.count(1)

    def waylaying(self, method, *tick, **parameters):
        target = parameters.get("dstRemote", "")
        is_ours = target.startswith(".guisync/") and not target.startswith(".guisync/versions")
        is_upload = method == "operations/copyfile" and ":" in parameters["dstFs"]
        if method == "operations/movefile" or (is_upload and not is_ours):
            if next(changes) == number:
                act()
        return call(self, method, *tick, **parameters)

    monkeypatch.setattr(Rclone, "call", waylaying)
