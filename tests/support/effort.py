"""What the quick profile leaves to `--hypothesis-profile thorough`, to keep the checks short."""

import itertools
import zlib

from hypothesis import settings

from tests.support.clouds import CLOUDS


def is_thorough():
    return settings.get_current_profile_name() == "thorough"


def steps(first=1, quick_stride=1):
    """The numbers of the steps to stop a run at. Related tests start apart, to share them out."""
    return itertools.count(1) if is_thorough() else itertools.count(first, quick_stride)


def with_one_cloud_each(tests):
    """Of a test that runs on several clouds, one is kept. The contract runs on all."""
    names = {test.nodeid for test in tests}

    def is_spared(name):
        function, _, case = name.partition("[")
        own = next((cloud for cloud in CLOUDS if cloud in case), None)
        variants = [f"{function}[{case.replace(own, cloud)}" for cloud in CLOUDS] if own else [name]
        variants = [variant for variant in variants if variant in names]
        return name != variants[zlib.crc32(function.encode()) % len(variants)]

    return [t for t in tests if t.path.name == "test_contract.py" or not is_spared(t.nodeid)]
