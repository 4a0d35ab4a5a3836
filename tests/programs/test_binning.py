import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cirq_span.programs.binning import bin_edges, binned, max_bins, raised_by_octave

weight_lists = st.lists(st.floats(0.01, 1000), min_size=1, max_size=200)


@given(weight_lists)
def test_bins_have_the_properties_of_the_lemma(weights):
    weights.sort()
    edges = bin_edges(weights)
    assert edges[0] == 0 and edges[-1] == len(weights)
    assert len(edges) - 1 <= max_bins(weights)
    for start, stop in itertools.pairwise(edges):
        assert (stop - start).bit_count() == 1
        assert weights[stop - 1] <= 2 * weights[start]


@pytest.mark.parametrize("weights, bins", [([3.0], 1), ([2.0] * 7, 3), ([1.0, 2.0], 2)])
def test_the_printed_bound_on_the_bins_is_too_small(weights, bins):
    printed = math.ceil(math.log2(weights[-1] / weights[0])) * math.ceil(math.log2(len(weights)))
    assert printed < len(bin_edges(weights)) - 1 == bins <= max_bins(weights)


@given(weight_lists)
def test_rounding_at_most_doubles_and_leaves_few_values(weights):
    for raised in (binned(weights), raised_by_octave(weights)):
        assert all(old <= new <= 2 * old for old, new in zip(weights, raised, strict=True))
        assert len(set(raised)) <= max_bins(weights)


def test_zeros_stay_zero():
    assert raised_by_octave([0.3, 0.0, 0.2, 1.0]) == [0.3, 0.0, 0.3, 1.0]


@pytest.mark.parametrize("weights", [[2, 1], [0, 1], [math.nan]])
def test_bad_weights(weights):
    with pytest.raises(ValueError, match="not positive and increasing"):
        bin_edges(weights)
