import cirq
import cirq_google
import pytest

import cirq_span as cs
from cirq_span.devices import CompilingSampler, native_counts, virtual_machine
from tests.samples import disguised_parity


def parities(*sizes, **options):
    return cs.OrSearch([cs.algorithms.parity(size) for size in sizes], **options)


@pytest.mark.filterwarnings("error:final state vector")
@pytest.mark.parametrize(
    "inputs, device",
    [
        (["11", "0111", "01100110"], None),
        (["00", "1111", "10000001"], "weber"),
        (["10", "0000", "11101001"], "willow_pink"),
    ],
)
def test_the_compiled_search_has_the_models_probability(inputs, device):
    search = parities(2, 4, 8)
    circuit = search.circuit(inputs)
    compiled = cs.compile_circuit(circuit, device=device)
    expected = search.accept_probability(inputs)
    assert cs.answer_probability(compiled.circuit) == pytest.approx(expected, abs=1e-4)
    counted = native_counts(circuit, device=device)
    assert (counted.two_qubit_gates, counted.depth) == (compiled.two_qubit_gates, compiled.depth)


def test_the_compiled_search_holds_only_syc_and_one_qubit_gates():
    compiled = cs.compile_circuit(parities(2, 4, 8).circuit(["11", "0111", "01100110"]))
    wide = [op.gate for op in compiled.circuit.all_operations() if len(op.qubits) > 1]
    assert wide == [cirq_google.SYC] * compiled.two_qubit_gates


@pytest.mark.parametrize("decider", ["hadamard", "phase"])
@pytest.mark.parametrize("flat", [False, True])
def test_subroutines_of_users_matrices(decider, flat):
    search = cs.OrSearch([disguised_parity(1, 2), cs.algorithms.parity(2)], decider=decider)
    circuit = search.circuit(["10", "11"])
    compiled = cs.compile_circuit(cs.flatten(circuit) if flat else circuit, "sqrt_iswap", "rainbow")
    expected = search.accept_probability(["10", "11"])
    assert cs.answer_probability(compiled.circuit) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("gateset, device", [("cz", None), ("sycamore", "weber")])
def test_far_fewer_gates_than_stock_cirq(gateset, device):
    circuit = parities(2, 4).circuit(["11", "0111"])
    target = cirq.CZTargetGateset() if gateset == "cz" else cirq_google.SycamoreTargetGateset()
    stock = cirq.optimize_for_target_gateset(cs.flatten(circuit), gateset=target)
    unrouted = sum(len(op.qubits) == 2 for op in stock.all_operations())
    assert cs.compile_circuit(circuit, gateset, device).two_qubit_gates < 0.6 * unrouted


def test_decide_through_a_compiling_sampler():
    search = parities(2, 4, error=1e-3)
    sampler = CompilingSampler(cirq.Simulator(seed=1), device="weber")
    assert search.decide(["11", "0111"], sampler=sampler)
    assert not search.decide(["11", "0110"], sampler=sampler)


def test_decide_on_the_virtual_machine():
    search = parities(2, 2, error=1e-4)
    assert search.decide(["10", "01"], sampler=virtual_machine(seed=1))


def test_a_search_over_a_million_items_is_counted():
    search = parities(*(2 << k for k in range(11)), copies=[4 ** (10 - k) for k in range(11)])
    counted, cost = native_counts(search.gate, "cz"), cs.count_resources(search.gate)
    assert counted.exact and counted.oracle_calls == cost.queries
    assert cost.toffolis < counted.two_qubit_gates < 6 * cost.gates


def test_a_search_known_only_by_its_costs_is_counted_but_not_compiled():
    search = cs.OrSearch([cs.SubroutineCost(queries=q, steps=50 * q, qubits=9) for q in (3, 40)])
    counted = native_counts(search.gate, device="willow_pink")
    assert counted.exact and counted.oracle_calls > cs.count_resources(search.gate).queries
    with pytest.raises(ValueError, match="known only by their cost"):
        cs.compile_circuit(search.gate)
