import itertools
import math

import hypothesis
import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st

from cirq_span.programs import and_bits, or_bits, st_connectivity, threshold


@hypothesis.settings(max_examples=60, deadline=None, derandomize=True)
@hypothesis.given(st.integers(0, 10**6), st.sampled_from([None, "conductance"]))
def test_positive_witness_size_is_the_effective_resistance(seed, weight):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(7, 12, seed=seed)
    for edge in graph.edges:
        graph.edges[edge]["conductance"] = rng.uniform(0.2, 5)
    x = (rng.random(12) < 0.6).astype(int)
    present = nx.restricted_view(graph, [], list(itertools.compress(graph.edges, 1 - x)))
    size = st_connectivity(graph, 0, 6, weight).positive_witness_size(x)
    if nx.has_path(present, 0, 6):
        component = nx.Graph(present.subgraph(nx.node_connected_component(present, 0)))
        resistance = nx.resistance_distance(component, 0, 6, weight, invert_weight=False)
        assert size == pytest.approx(resistance, rel=1e-9)
    else:
        assert size == math.inf


def test_parallel_edges_loops_and_any_node_names():
    graph = nx.MultiGraph([("s", (1, 2)), ("s", (1, 2)), ("s", "s"), ((1, 2), "t")])
    program = st_connectivity(graph, "s", "t")
    assert program.positive_witness_size("1111") == pytest.approx(1.5)
    assert program.negative_witness_size("0011") == pytest.approx(2)


@pytest.mark.parametrize("n", [1, 2, 5])
def test_and_and_or(n):
    for program, function, sizes in ((and_bits(n), all, (n, 1)), (or_bits(n), any, (1, n))):
        assert all(value == function(map(int, x)) for x, value in program.truth_table().items())
        complexity = program.complexity()
        assert (complexity.positive, complexity.negative) == pytest.approx(sizes)


@pytest.mark.parametrize(("n", "k"), [(n, k) for n in (1, 2, 3, 4, 6) for k in range(1, n + 1)])
def test_threshold_meets_the_adversary_bound(n, k):
    program = threshold(n, k)
    assert all(value == (x.count("1") >= k) for x, value in program.truth_table().items())
    assert program.complexity().value == pytest.approx(math.sqrt(k * (n - k + 1)))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: st_connectivity(nx.DiGraph([(0, 1)]), 0, 1), "graph is directed"),
        (lambda: st_connectivity(nx.path_graph(2), 0, 5), "sink is 5"),
        (lambda: st_connectivity(nx.path_graph(2), 0, 0), "two different nodes"),
        (lambda: st_connectivity(nx.empty_graph(2), 0, 1), "no edge"),
        (lambda: st_connectivity(nx.Graph([(0, 1, {"w": -1})]), 0, 1, "w"), r"\(0, 1\) is -1"),
        (lambda: st_connectivity(nx.path_graph(5000), 0, 1), "stops at 4,096"),
        (lambda: and_bits(10**9), "stops at 4,096"),
        (lambda: or_bits(0), "num_bits is 0"),
        (lambda: threshold(3, 4), "from 1 to 3"),
        (lambda: threshold(3, 2.0), "count is 2.0"),
        (lambda: threshold(4000, 2000), "stops at 4,096"),
    ],
)
def test_bad_arguments_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
