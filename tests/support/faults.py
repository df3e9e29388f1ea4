"""Stopping a run at its n-th step on the file system or in a database."""

import errno
import os
import sqlite3
from contextlib import ExitStack, contextmanager, suppress
from unittest import mock

from guisync.store.database import Database
from guisync.system import files
from guisync.words.errors import StoppedError
from tests.support.systems import needs

_STEPS = [
    *((os, name) for name in ("open", "write", "mkdir", "rmdir", "unlink", "link", "symlink")),
    *((os, name) for name in ("replace", "chmod", "utime", "fsync")),
    (files, "rename_without_replacing"),
    (Database, "_commit"),
]
_CRASHED = 77


class Faults:
    def __init__(self, strikes, effect, counts=lambda name, arguments: True):
        self.steps, self.struck = 0, False
        self._strikes, self._effect, self._counts = strikes, effect, counts

    def _wrap(self, name, real):
        def step(*arguments, **keywords):
            if self._counts(name, arguments):
                self.steps += 1
                if self._strikes(self.steps):
                    self.struck = True
                    self._effect(name)
            return real(*arguments, **keywords)

        return step

    @contextmanager
    def injected(self):
        with ExitStack() as patches:
            for owner, name in _STEPS:
                patches.enter_context(
                    mock.patch.object(owner, name, self._wrap(name, getattr(owner, name)))
                )
            yield


def fail_at(number, code, run, *, lasting=False):
    """Make that step fail, and with `lasting` all after it. Returns whether the run got there."""

    def effect(name):
        if name != "_commit":
            raise OSError(code, os.strerror(code))
        error = sqlite3.OperationalError(os.strerror(code))
        error.sqlite_errorname = "SQLITE_FULL" if code == errno.ENOSPC else "SQLITE_IOERR"
        raise error

    faults = Faults(lambda step: step == number or (lasting and step > number), effect)
    with faults.injected(), suppress(StoppedError):
        run()
    return faults.struck


def _changes_files(name, arguments):
    """A process that dies before any other step leaves what it would before the next of these."""
    return arguments[1] & (os.O_CREAT | os.O_TRUNC) if name == "open" else name != "fsync"


def steps_of(run):
    """How many steps it has at which to crash."""
    faults = Faults(lambda step: False, None, _changes_files)
    with faults.injected():
        run()
    return faults.steps


def crash_at(number, run, last_act=lambda: None):
    """Run in a process that dies at that step, with no clean-up. Returns whether it got there."""

    def die(step):
        last_act()
        os._exit(_CRASHED)

    needs("fork")
    child = os.fork()
    if child == 0:
        status = 1
        try:
            faults = Faults(lambda n: n == number, die, _changes_files)
            with faults.injected():
                run()
            status = 0
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, _CRASHED)
    return status == _CRASHED
