import cirq
import numpy as np
import pytest
import scipy.linalg

import cirq_span as cs
from cirq_span.programs import AlgorithmProgram, SpanProgram
from tests.samples import all_inputs, disguised_parity, noisy_parity, random_algorithm

ALGORITHMS = {
    "exact": cs.algorithms.parity(2).clean(),
    "three bits": cs.algorithms.parity(3).clean(),
    "noisy": noisy_parity(0.1).clean(),
    "unequal blocks": disguised_parity(1, 2, tilt=0.4).clean(),
    "one query": random_algorithm(2, 1),
}
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS.values(), ids=ALGORITHMS)


def projector(basis):
    return basis @ basis.conj().T


def program_of(algorithm):
    return AlgorithmProgram(algorithm.timeline, error=algorithm.error, num_bits=algorithm.num_bits)


@every_algorithm
@pytest.mark.parametrize("weights", [(None, None), (1.3, 0.7), (2.0, 0.0)])
def test_closed_forms_match_the_pseudo_inverse(algorithm, weights):
    built = AlgorithmProgram(algorithm.timeline, *weights, error=algorithm.error)
    matrix, target = built.program.matrix, built.program.target
    witness = np.linalg.pinv(matrix) @ target
    np.testing.assert_allclose(matrix @ witness, target, atol=1e-10)
    np.testing.assert_allclose(built.minimal_witness, witness, atol=1e-10)
    assert built.witness_norm == pytest.approx(np.linalg.norm(witness) ** 2)
    kernel = scipy.linalg.null_space(matrix)
    assert built.kernel.shape == kernel.shape
    np.testing.assert_allclose(projector(built.kernel), projector(kernel), atol=1e-10)


def test_columns_and_weights_are_those_of_the_definition():
    a, b = cirq.LineQubit.range(2)
    ops = [cirq.H(a), cirq.S(b), cs.Query(1)(a), cirq.CNOT(a, b)]
    circuit = cirq.Circuit(ops, strategy=cirq.InsertStrategy.NEW)
    built = program_of(cs.QueryAlgorithm(circuit, b, 2, error=0.12))
    assert built.block_weight == pytest.approx(2**0.5) and built.end_weight == pytest.approx(0.2)
    assert [(t, b) for t, b, z in built.columns if z == 0] == [
        *[(0, 0), (1, 0), (2, 0), (2, 1), (3, 0), (4, 0)]
    ]
    column = dict(zip(built.columns, built.program.matrix.T, strict=True))
    label = dict(zip(built.columns, built.program.labels, strict=True))
    row = np.eye(20).reshape(5, 4, 20)
    np.testing.assert_allclose(column[1, 0, 1], 2**0.5 * (row[1, 1] - 1j * row[2, 1]), atol=1e-12)
    np.testing.assert_allclose(column[3, 0, 2], 2**0.5 * (row[3, 2] - row[4, 3]))
    np.testing.assert_allclose(column[2, 1, 2], row[2, 2] + row[3, 2])
    np.testing.assert_allclose(column[4, 0, 3], 0.2 * row[4, 3])
    np.testing.assert_allclose(built.program.target, row[0, 0] - row[4, 1])
    assert (label[2, 1, 2], label[2, 0, 1], label[3, 0, 2]) == ((1, 1), (0, 0), True)


def test_without_error_the_last_kernel_vectors_lie_at_the_end():
    timeline = ALGORITHMS["exact"].timeline
    exact, near = AlgorithmProgram(timeline), AlgorithmProgram(timeline, end_weight=1e-8)
    assert exact.end_weight == 0
    np.testing.assert_allclose(exact.kernel, near.kernel, atol=1e-7)
    rows = np.flatnonzero(exact.kernel_map(timeline.num_queries + 1).any(axis=1))
    assert {exact.columns[row][0] for row in rows} == {timeline.num_steps}


@every_algorithm
def test_the_implementing_subspace_meets_its_definition(algorithm):
    built = program_of(algorithm)
    kernel = projector(scipy.linalg.null_space(built.program.matrix))
    for x in all_inputs(algorithm.num_bits):
        basis = built.implementing_subspace(x)
        np.testing.assert_allclose(basis.conj().T @ basis, np.eye(basis.shape[1]), atol=1e-10)
        assert basis.shape[1] <= 2 * (algorithm.num_steps + algorithm.num_queries + 1)
        outside = np.eye(len(basis)) - projector(basis)
        kept = [kernel @ basis, built.program.available(x)[:, None] * basis]
        for vectors in (*kept, built.minimal_witness, np.eye(len(basis))[0]):
            assert np.linalg.norm(outside @ vectors) < 1e-9


def test_the_forward_run_alone_nearly_holds_the_witness_of_an_accepted_input():
    built = program_of(ALGORITHMS["noisy"])
    basis, witness = built.implementing_subspace("01", forwards_only=True), built.minimal_witness
    missed = np.linalg.norm(witness - projector(basis) @ witness) / np.linalg.norm(witness)
    assert 0.01 < missed <= (2 * 0.1) ** 0.5


@pytest.mark.parametrize("seed", range(8))
def test_witness_bounds_hold_on_random_algorithms(seed):
    tilt = np.random.default_rng(seed).uniform(0.05, 0.9) * (seed > 1)
    algorithm = disguised_parity(seed, 1 + seed % 3, tilt).clean()
    program, queries = SpanProgram.from_algorithm(algorithm), algorithm.num_queries
    positive = 3 * (2 * queries + 1)
    assert algorithm.error < 0.2
    for x in ("01", "10"):
        assert program.positive_witness_size(x) <= positive
    for x in ("00", "11"):
        size = program.negative_witness_size(x, error=5 * algorithm.error / positive)
        assert size <= 2 * (4 * queries + 1)
        # The forward and backward runs are orthogonal witnesses of size 4S, and their mean is best.
        assert algorithm.error or size == pytest.approx(2 * queries)


@pytest.mark.parametrize("algorithm", [cs.algorithms.parity(3), cs.algorithms.read_bit(3, 1)])
def test_the_program_of_an_exact_algorithm_accepts_what_it_does(algorithm):
    program = SpanProgram.from_algorithm(algorithm.clean())
    assert program.num_bits == 3
    for x in all_inputs(3):
        assert program.accepts(x) == (algorithm.accept_probability(x) > 0.5)


def test_steps_with_scratch_qubits_or_no_qubits():
    q = cirq.LineQubit.range(4)

    def matrix(gate):
        ops = [cirq.H(q[0]), cs.Query(1)(q[0]), gate(*q), cirq.global_phase_operation(1j)]
        algorithm = cs.QueryAlgorithm(cirq.Circuit(ops), q[3], 2)
        return program_of(algorithm).program.matrix

    plain = cirq.MatrixGate(np.roll(np.eye(16), 1, axis=0))
    np.testing.assert_allclose(matrix(cs.primitives.Increment(4)), matrix(plain), atol=1e-10)


def test_an_algorithm_without_a_query_has_a_program():
    q = cirq.LineQubit(0)
    always = cs.QueryAlgorithm(cirq.Circuit(cirq.X(q)), q, 1)
    program = SpanProgram.from_algorithm(always.clean())
    assert program.accepts("0") and program.accepts("1")
    with pytest.raises(ValueError, match="has no query"):
        AlgorithmProgram(always.timeline)


def test_bad_algorithms_are_refused():
    with pytest.raises(ValueError, match=r"not clean; pass algorithm.clean\(\)"):
        SpanProgram.from_algorithm(cs.algorithms.parity(2))
    with pytest.raises(ValueError, match="stops at 4,096"):
        SpanProgram.from_algorithm(cs.algorithms.parity(1024).clean())
    with pytest.raises(TypeError, match="pass a QueryAlgorithm"):
        SpanProgram.from_algorithm(cirq.Circuit())
    timeline = ALGORITHMS["exact"].timeline
    with pytest.raises(ValueError, match="block_weight is 0"):
        AlgorithmProgram(timeline, 0)
    with pytest.raises(ValueError, match="from 2 to 3"):
        AlgorithmProgram(timeline).kernel_map(1)
