import cirq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cirq_span as cs
from cirq_span.algorithms import cleaning, schedule
from cirq_span.algorithms.boosting import boost_plan, boosted_acceptance
from tests.samples import all_inputs, noisy_parity, random_algorithm


def test_clean_doubles_and_meets_the_conditions():
    alg = random_algorithm(1, 3)
    clean = alg.clean()
    assert (clean.num_steps, clean.num_queries) == (2 * alg.num_steps + 1, 2 * alg.num_queries)
    assert clean.check_clean()
    verdict = alg.check_clean()
    assert (verdict.consistent, verdict.commuting, verdict.uniform) == (False, False, True)
    # A trailing identity hides the mirror shape, so this one is checked by simulation.
    hidden = clean.replace(circuit=clean.circuit + cirq.I(clean.answer))
    assert not cleaning.is_mirrored(hidden.timeline)
    assert hidden.check_clean()


@given(st.integers(3, 12), st.integers(1, 7), st.integers(30, 10**12), st.booleans())
def test_uniform_cuts_long_blocks_and_keeps_loops(queries, period, times, nested):
    q = cirq.LineQubit(0)

    def loop(count, *ops):
        return cirq.CircuitOperation(cirq.FrozenCircuit(*ops), repetitions=count)

    slow = loop(times, [cirq.X(q)] * period)
    slow = loop(3, slow, cirq.Z(q)) if nested else slow
    alg = cs.QueryAlgorithm(cirq.Circuit(loop(queries, cirq.H(q), cs.Query(1)(q)), slow), q, 2)
    uniform = alg.uniform()
    gaps = np.diff([0, *uniform.query_steps, uniform.num_steps])
    assert gaps.max() <= 3 * uniform.num_steps // uniform.num_queries
    assert uniform.num_queries <= 3 * queries
    assert uniform.num_steps - alg.num_steps == 3 * (uniform.num_queries - queries) // 2
    assert len(list(schedule.written(uniform.timeline.steps))) < 1000


@pytest.mark.parametrize("longest", [1, 2, 3, 5, 8])
def test_spacing_only_inserts_cancelling_pairs(longest):
    timeline = random_algorithm(0, 1).timeline
    first, query, last = timeline.steps
    inner = (*schedule.loop((first, last, first), 7), query, last)
    timeline = timeline.replace(steps=(*schedule.loop(inner, 4), *schedule.loop((last,), 11)))
    spaced = cleaning.spaced(timeline, longest)
    assert spaced.longest_block == longest
    for ones in ((), (1,)):
        expected = timeline.final_state(ones).to_dict()
        assert spaced.final_state(ones).to_dict() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("error", [0.01, 0.2, 1 / 3])
@pytest.mark.parametrize("target", [5e-3, 1e-6, 1e-12])
def test_boosting_holds_for_every_error_up_to_the_promise(error, target):
    for actual in np.linspace(0, error, 6):
        boosted = noisy_parity(actual).replace(error=error).boosted(target)
        assert boosted.error <= target
        assert boosted.accept_probability("00") <= boosted.error + 1e-15
        assert boosted.accept_probability("01") >= 1 - boosted.error - 1e-13


def test_boosting_is_logarithmic_and_shares_the_workspace():
    alg = cs.algorithms.grover_or(64).replace(error=1 / 3)
    runs = [alg.boosted(10.0**-k).num_queries // alg.num_queries for k in (3, 6, 12, 24)]
    assert runs == [33, 65, 129, 257]
    assert alg.boosted(1e-12).num_qubits == alg.num_qubits + 7
    assert alg.boosted(0.4) is alg


def test_a_cost_is_boosted_like_its_algorithm():
    alg = noisy_parity(0.2)
    real = alg.boosted(1e-5)
    cost = cs.SubroutineCost(alg.num_queries, alg.num_steps, alg.num_qubits, 0.2).boosted(1e-5)
    assert cost == cs.SubroutineCost(real.num_queries, real.num_steps, real.num_qubits, real.error)


@pytest.mark.parametrize("num_bits", [1, 2, 3, 5, 6])
def test_exact_built_ins(num_bits):
    parity = cs.algorithms.parity(num_bits)
    reader = cs.algorithms.read_bit(num_bits, num_bits - 1)
    assert (parity.num_queries, reader.num_queries) == ((num_bits + 1) // 2, 1)
    for x in all_inputs(num_bits):
        assert parity.accept_probability(x) == pytest.approx(sum(x) % 2)
        assert reader.accept_probability(x) == pytest.approx(x[-1])
        if num_bits % 2 == 0 and sum(x) % (num_bits // 2) == 0:
            balanced = 2 * sum(x) == num_bits
            probability = cs.algorithms.deutsch_jozsa(num_bits).accept_probability(x)
            assert probability == pytest.approx(float(balanced))


@pytest.mark.parametrize("num_bits", [1, 2, 3, 7, 16, 20])
def test_grover_states_its_true_error(num_bits):
    alg = cs.algorithms.grover_or(num_bits)
    inputs = ("1" * t + "0" * (num_bits - t) for t in range(num_bits + 1))
    none, *some = map(alg.accept_probability, inputs)
    assert none == pytest.approx(0)
    assert 1 - min(some) == pytest.approx(alg.error)
    assert alg.error <= 1 / 3
    assert cs.algorithms.grover_or(10**12).num_queries < 2 * 10**6


@pytest.mark.parametrize("accepts", [0, 0.03, 0.2, 0.45, 0.8, 1])
@pytest.mark.parametrize("target", [0.1, 1e-5])
def test_the_closed_form_of_boosting_matches_its_gates(accepts, target):
    algorithm = noisy_parity(min(accepts, 1 - accepts)).replace(error=0.2)
    boosted = algorithm.boosted(target)
    expected = boosted.accept_probability("01" if accepts > 0.5 else "00")
    size = boosted.num_qubits - algorithm.num_qubits
    assert boosted_acceptance(accepts, 0.2, size) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("error", "target"), [(0.1, 1e-24), (0.45, 1e-20), (0.49, 1e-20)])
def test_the_proven_error_covers_rounding_in_the_window(error, target):
    size, proven = boost_plan(error, target)
    assert max(boosted_acceptance(p, error, size) for p in np.linspace(0, error, 41)) <= proven
    with pytest.raises(ValueError, match="double precision"):
        boost_plan(0.49, 1e-24)


def test_an_answer_that_no_step_touches_survives_a_transform():
    q, answer = cirq.LineQubit.range(2)
    never = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(answer)), repetitions=0)
    circuit = cirq.Circuit(never, [cirq.T(q)] * 30, [cs.Query(1)(q)] * 9)
    spread = cs.QueryAlgorithm(circuit, answer, 2).uniform()
    assert spread.num_queries > 9 and spread.accept_probability("10") == 0
