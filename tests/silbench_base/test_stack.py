import resource

import pytest

from silbench_base.stack import on_one_chunk


def test_it_passes_on_arguments_results_and_errors():
    assert on_one_chunk(int)("ff", base=16) == 255
    with pytest.raises(ValueError, match="ff"):
        on_one_chunk(int)("ff")


def test_no_depth_maps_memory_for_each_call():
    def page_faults_at(depth):
        if depth:
            return page_faults_at(depth - 1)
        before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
        for _ in range(200):
            descend(10)
        return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

    def descend(depth):
        return depth and descend(depth - 1)

    assert max(on_one_chunk(page_faults_at)(depth) for depth in range(0, 300, 5)) < 100
