import itertools
import math

import cirq
import cirq_google
import numpy as np
import pytest
import scipy.linalg

from cirq_span.devices import GATESETS, compile_circuit
from cirq_span.devices.gatesets import gateset_named
from cirq_span.devices.instructions import array, entries

A, B, C = cirq.LineQubit.range(3)


def interaction(vector, seed):
    """exp(i·(x·XX + y·YY + z·ZZ)) between random one-qubit gates."""
    paulis = [np.kron(cirq.unitary(p), cirq.unitary(p)) for p in (cirq.X, cirq.Y, cirq.Z)]
    core = scipy.linalg.expm(1j * sum(v * p for v, p in zip(vector, paulis, strict=True)))
    a, b, c, d = (cirq.testing.random_unitary(2, random_state=4 * seed + i) for i in range(4))
    return np.kron(a, b) @ core @ np.kron(c, d)


def native_count(name, matrix):
    gateset = gateset_named(name)
    first, *rest = gateset.recipe(entries(matrix))
    built = np.kron(*map(array, first))
    for layer in rest:
        built = np.kron(*map(array, layer)) @ cirq.unitary(gateset.gate) @ built
    cirq.testing.assert_allclose_up_to_global_phase(built, matrix, atol=1e-6)
    return len(rest)


@pytest.mark.parametrize("name", GATESETS)
def test_recipes_on_the_faces_and_edges_of_the_weyl_chamber(name):
    quarter = math.pi / 4
    values = [quarter, quarter - 3e-9, quarter - 1e-6, 5 * math.pi / 24, math.pi / 6, 1e-7, 3e-9, 0]
    for seed, (x, y, z) in enumerate(itertools.combinations_with_replacement(values, 3)):
        matrix = interaction((x, y, z if seed % 2 else -z), seed)
        assert native_count(name, matrix) <= (4 if name == "sycamore" else 3)


@pytest.mark.parametrize(
    "gate, counts",
    [
        (cirq.IdentityGate(2), (0, 0, 0)),
        (cirq.CNOT, (2, 2, 1)),
        (cirq.CZ**0.3, (2, 2, 2)),
        (cirq.SWAP, (3, 3, 3)),
        (cirq.ISWAP, (3, 2, 2)),
        (cirq.SQRT_ISWAP, (2, 1, 2)),
        (cirq_google.SYC, (1, 3, 3)),
        (cirq_google.SYC**-1, (1, 3, 3)),
    ],
)
def test_known_gates_take_the_known_counts(gate, counts):
    for name, count in zip(GATESETS, counts, strict=True):
        assert native_count(name, cirq.unitary(gate)) == count
        assert compile_circuit(gate(A, B), name).two_qubit_gates == count


@pytest.mark.parametrize("name, count", [*zip(GATESETS, (8, 8, 6), strict=True)])
@pytest.mark.parametrize("gate", [cirq.TOFFOLI, cirq.CCZ])
def test_toffoli(name, count, gate):
    compiled = compile_circuit(gate(A, B, C), name)
    assert compiled.two_qubit_gates == count
    unitary = compiled.circuit.unitary()
    cirq.testing.assert_allclose_up_to_global_phase(unitary, cirq.unitary(gate), atol=1e-8)
