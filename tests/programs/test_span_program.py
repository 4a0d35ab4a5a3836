import itertools
import math
import pickle

import cirq
import hypothesis
import networkx as nx
import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
import scipy.sparse
from hypothesis import strategies as st

import cirq_span as cs
from tests.programs.samples import bare_walk, random_program
from tests.samples import all_inputs

seeds = hypothesis.given(st.integers(0, 10**6))
quick = hypothesis.settings(max_examples=25, deadline=None, derandomize=True)


@quick
@seeds
def test_every_input_has_exactly_one_kind_of_witness_and_it_is_the_shortest(seed):
    program = random_program(seed)
    matrix, target = program.matrix, program.target
    np.testing.assert_allclose(program.minimal_witness, np.linalg.pinv(matrix) @ target, atol=1e-9)
    for x in all_inputs(3):
        on = program.available(x)
        positive, negative = program.positive_witness(x), program.negative_witness(x)
        assert (positive is None) != (negative is None)
        assert program.accepts(x) == (negative is None)
        if negative is None:
            np.testing.assert_allclose(positive, np.linalg.pinv(matrix * on) @ target, atol=1e-8)
            np.testing.assert_allclose(matrix @ positive, target, atol=1e-8)
            assert program.negative_witness_size(x) == math.inf
            continue
        assert np.vdot(negative, target) == pytest.approx(1)
        np.testing.assert_allclose(negative.conj() @ matrix[:, on], 0, atol=1e-8)
        assert program.positive_witness_size(x) == math.inf
        # By duality, 1/w- is the least weight that a solution of A·w = τ puts outside H(x).
        kernel, start = scipy.linalg.null_space(matrix)[~on], program.minimal_witness[~on]
        outside = start - kernel @ np.linalg.pinv(kernel, rcond=1e-9) @ start
        assert program.negative_witness_size(x) == pytest.approx(np.linalg.norm(outside) ** -2)


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_approximate_negative_witnesses_match_a_general_optimiser(seed):
    program = random_program(seed)
    matrix, target = program.matrix, program.target
    for x in all_inputs(3):
        on = program.available(x)
        error = 1.5 / program.positive_witness_size(x) or 0.01
        constraints = [
            {"type": "eq", "fun": lambda w: w @ target - 1},
            {"type": "ineq", "fun": lambda w, e=error, on=on: e - np.sum((w @ matrix[:, on]) ** 2)},
        ]
        best = scipy.optimize.minimize(
            lambda w: np.sum((w @ matrix) ** 2), target, constraints=constraints, tol=1e-12
        )
        assert program.negative_witness_size(x, error) == pytest.approx(best.fun, rel=1e-4)


@quick
@seeds
def test_an_accepted_input_has_approximate_witnesses_from_an_error_of_one_over_its_size(seed):
    program = random_program(seed)
    for x in filter(program.accepts, all_inputs(3)):
        least = 1 / program.positive_witness_size(x)
        assert program.negative_witness(x, 0.999 * least) is None
        for error in (least, 1.001 * least):
            witness = program.negative_witness(x, error)
            assert np.vdot(witness, program.target) == pytest.approx(1)
            exposed = witness.conj() @ program.matrix[:, program.available(x)]
            assert np.linalg.norm(exposed) ** 2 <= error * (1 + 1e-6)


@quick
@seeds
def test_the_spectrum_gives_the_moments_of_the_bare_walk(seed):
    program = random_program(seed)
    start = program.minimal_witness / np.linalg.norm(program.minimal_witness)
    for x in all_inputs(3):
        walk = bare_walk(program, x)
        moments = [np.vdot(start, np.linalg.matrix_power(walk, k) @ start) for k in range(9)]
        np.testing.assert_allclose(program.spectrum(x).moments(9), moments, atol=1e-9)


def test_complexity_over_a_domain():
    program = cs.programs.or_bits(4)
    assert program.complexity().value == pytest.approx(2)
    promised = program.complexity(["0000", [1, 1, 0, 0], "1111"])
    assert (promised.positive, promised.negative) == pytest.approx((0.5, 4))
    assert program.complexity(["1111"]).negative == 0
    # Calling a weight of 1 negative takes λ ≥ W+/w+ = 1/4.
    gap = {"1000": False, "1111": True}
    assert program.complexity(gap, 0.24).value == math.inf
    assert program.complexity(gap, 0.26).value == pytest.approx(1)
    assert program.complexity({"0000": True}).value == math.inf


def test_tolerance_sees_through_a_solvers_noise():
    exact = cs.programs.st_connectivity(nx.complete_graph(4), 0, 3)
    noisy = exact.matrix + 1e-7 * np.random.default_rng(0).normal(size=exact.matrix.shape)
    strict = cs.SpanProgram(noisy, exact.target, exact.labels)
    tolerant = strict.replace(tolerance=1e-5)
    assert strict.truth_table() != exact.truth_table() == tolerant.truth_table()
    assert tolerant.complexity().value == pytest.approx(exact.complexity().value, rel=1e-5)
    assert tolerant.kernel.shape == exact.kernel.shape


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_tolerance_is_relative(scale):
    program = random_program(3)
    scaled = program.replace(matrix=scale * program.matrix)
    assert scaled.truth_table() == program.truth_table()
    assert scaled.complexity().value == pytest.approx(program.complexity().value)


def test_a_target_out_of_reach_rejects_everything_for_free():
    program = cs.SpanProgram([[1], [0]], [1, 1], [(0, 1)])
    assert not program.accepts("1") and program.negative_witness_size("1") == pytest.approx(0)
    with pytest.raises(ValueError, match="outside the span of all the columns"):
        _ = program.minimal_witness


@pytest.mark.parametrize("seed", [0, 1])
def test_a_program_is_an_immutable_value(seed):
    program = random_program(seed)
    stored = cirq.read_json(json_text=cirq.to_json(program), resolvers=cs.JSON_RESOLVERS)
    sparse = program.replace(matrix=scipy.sparse.csr_array(program.matrix))
    shown = eval(repr(program), {"cirq_span": cs})
    for copy in (stored, sparse, shown, pickle.loads(pickle.dumps(program))):
        assert copy == program and hash(copy) == hash(program)
    assert program != program.replace(target=2 * program.target)
    source = np.array(program.matrix)
    copy = program.replace(matrix=source)
    source[0, 0] += 1
    assert copy == program
    for array in (program.matrix, program.minimal_witness, program.kernel):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"matrix": [1, 1]}, "matrix has shape"),
        ({"matrix": [[1, 1], [1]]}, "not an array of numbers"),
        ({"matrix": [["1", "1"]]}, "not an array of numbers"),
        ({"matrix": [[1, math.nan]]}, "not finite"),
        ({"matrix": scipy.sparse.eye_array(10**6)}, "stops at 4,096"),
        ({"target": [1e-200]}, "largest entry of target is 1e-200"),
        ({"target": [0]}, "target is zero"),
        ({"target": [[1]]}, "target has shape"),
        ({"target": [1, 1]}, "target has 2 entries; pass 1"),
        ({"labels": [True]}, "1 labels; pass 2"),
        ({"labels": [True, 1]}, r"labels\[1\] is 1"),
        ({"labels": [(0, 2), True]}, r"labels\[0\]"),
        ({"labels": [(-1, 0), True]}, r"labels\[0\]"),
        ({"labels": "01"}, "pass a list"),
        ({"num_bits": 1}, "num_bits is 1; pass a whole number, 2 or more"),
        ({"tolerance": 0}, "tolerance is 0"),
    ],
)
def test_bad_parts_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        cs.programs.or_bits(2).replace(**changes)


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        ([], "domain is empty"),
        ("01", "pass a list of inputs"),
        (["01", "011"], "input 1 of the domain has 3 bits"),
        ({"01": "yes"}, "maps 01 to 'yes'"),
        ({"01": True, (0, 1): False}, "both True and False"),
        (itertools.repeat("01"), "over 65,536 inputs"),
    ],
)
def test_bad_domains_are_refused(domain, message):
    with pytest.raises(ValueError, match=message):
        cs.programs.or_bits(2).complexity(domain)


def test_other_bad_arguments_are_refused():
    with pytest.raises(ValueError, match=r"2\^40 inputs"):
        cs.programs.or_bits(40).complexity()
    with pytest.raises(ValueError, match="approximation is 1"):
        cs.programs.or_bits(2).complexity(approximation=1)
    with pytest.raises(ValueError, match="error is -1"):
        cs.programs.or_bits(2).negative_witness("00", -1)
    with pytest.raises(ValueError, match="has 1 bits; pass 2"):
        cs.SpanProgram([[1], [0]], [1, 1], [(1, 1)]).negative_witness("0")
