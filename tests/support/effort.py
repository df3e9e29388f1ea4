"""What the quick profile leaves to `--hypothesis-profile thorough`, to keep the checks short."""

import itertools
import zlib

from hypothesis import settings

_CLOUDS = ("webdav", "s3")


def is_thorough():
    return settings.get_current_profile_name() == "thorough"


def steps(first=1, quick_stride=1):
    """The numbers of the steps to stop a run at. Related tests start apart, to share them out."""
    return itertools.count(1) if is_thorough() else itertools.count(first, quick_stride)


def with_one_cloud_each(tests):
    """Of the tests that run on both clouds, half keep to one and half to the other."""
    names = {test.nodeid for test in tests}

    def is_spared(name):
        function, _, case = name.partition("[")
        kept, other = _CLOUDS if zlib.crc32(function.encode()) % 2 else _CLOUDS[::-1]
        return other in case and f"{function}[{case.replace(other, kept)}" in names

    return [t for t in tests if t.path.name == "test_contract.py" or not is_spared(t.nodeid)]
