import hypothesis
import hypothesis.strategies as st
import numpy as np

import cirq_span as cs
from cirq_span.algorithms.query import InputOracle
from cirq_span.simulation.sparse import SparseState


def assert_negates(size, ones):
    oracle = InputOracle(size, tuple(sorted(ones)))
    scratch = cs.count_resources(oracle).qubits - size
    state = SparseState.from_dict(size, {i: i + 1 for i in range(1 << size)}, scratch)
    state.apply(oracle)
    expected = {i << scratch: (-1) ** (i in ones) * (i + 1) for i in range(1 << size)}
    actual = state.to_dict()
    assert actual.keys() == expected.keys()
    np.testing.assert_allclose([actual[i] for i in expected], list(expected.values()), atol=1e-9)


def test_every_table_on_three_qubits():
    for table in range(256):
        assert_negates(3, {i for i in range(8) if table >> i & 1})


@hypothesis.given(st.integers(1, 9), st.integers(0, 10**6), st.sampled_from([0.05, 0.5, 0.9]))
def test_random_tables(size, seed, density):
    draws = np.random.default_rng(seed).random(1 << size)
    assert_negates(size, set(np.flatnonzero(draws < density).tolist()))


def test_structure_is_found():
    odd = InputOracle(6, tuple(i for i in range(64) if i.bit_count() % 2))
    assert cs.count_resources(odd).toffolis == 0
    assert cs.compile_circuit(odd).two_qubit_gates == 0
    single = cs.count_resources(InputOracle(4, (9,)))
    assert (single.queries, single.toffolis, single.qubits) == (1, 2, 5)
