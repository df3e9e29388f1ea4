"""What the quick profile leaves to `--hypothesis-profile thorough`, to keep the checks short."""

import itertools
import zlib

from hypothesis import settings

from tests.support.clouds import CLOUDS
from tests.support.pairs import DISKS


def is_thorough():
    return settings.get_current_profile_name() == "thorough"


def steps(first=1, quick_stride=1):
    """The numbers of the steps to stop a run at. Related tests start apart, to share them out."""
    return itertools.count(1) if is_thorough() else itertools.count(first, quick_stride)


def with_some_variants_each(tests):
    """Of a test that runs on many kinds of folder, one cloud and two disks are kept.

    The contract runs on all.
    """
    names = {test.nodeid for test in tests}

    def is_spared(name, kinds, how_many):
        function, _, case = name.partition("[")
        own = next((kind for kind in kinds if kind in case), None)
        variants = [f"{function}[{case.replace(own, kind)}" for kind in kinds] if own else [name]
        variants = [variant for variant in variants if variant in names]
        first = zlib.crc32(function.encode()) % len(variants)
        return name not in (variants * 2)[first : first + how_many]

    return [
        test
        for test in tests
        if test.path.name == "test_contract.py"
        or not (is_spared(test.nodeid, CLOUDS, 1) or is_spared(test.nodeid, DISKS, 2))
    ]
