"""Three-qubit gates from two-qubit gates, for qubits that stand in a line or are all coupled.

All rest on the Margolus gate: a CZ from control `a` onto the target, between a rotation that
control `b` applies and its inverse. The rotation turns Z into X, so the target gets Z if only `a`
is set and X if both are. That is an exact AND on a target that is 0 before or after.

The rotation need not be a half turn. One SYC gate is a controlled turn of 150° and a swap, and
the second swap undoes the first. One √iSWAP is a controlled turn of 90° and an XX interaction
that commutes with the CZ and cancels. So an AND takes four of either, and not six.
"""

import cmath
import functools
import math
from collections.abc import Iterable, Iterator

import cirq
import numpy as np

from cirq_span.devices.gatesets import GateSet
from cirq_span.devices.instructions import (
    CZ,
    EXCHANGE,
    FREE,
    ONE,
    PAULI_Z,
    SIGN,
    SWAP,
    TWO,
    Instruction,
    Matrix,
    array,
    controlled_phase,
    entries,
)

# Takes Z to Y and back, which turns a doubly controlled Y into a CCZ.
_Y_BASIS: Matrix = tuple(entry * math.sqrt(0.5) for entry in (1, -1j, 1j, -1))


@functools.cache
def _ingredients(gateset: GateSet) -> tuple[list[Matrix], dict[tuple[bool, bool], Matrix]]:
    """The target's four gates, and the rotation by whether it is inverted and whether it swaps."""
    angle = gateset.turn
    phases = np.diag([1, 1, 1, cmath.exp(1j * angle) if angle != math.pi else -1])
    rotation = phases
    if gateset.name == "sqrt_iswap":
        phases = np.diag(np.exp(0.25j * angle * np.array([1, -1, -1, 1])))
        rotation = phases @ cirq.unitary(cirq.XXPowGate(exponent=0.25, global_shift=-0.5))
    # At this tilt from the axis of rotation, a vector is turned through a right angle.
    tilt = math.acos(math.sqrt(round(math.cos(angle) / (math.cos(angle) - 1), 15)))
    lean = cirq.unitary(cirq.ry(tilt))
    kick = lean @ array(PAULI_Z) @ lean.T
    unset, is_set = phases[:2, :2], phases[2:, 2:]
    zero = unset.conj() @ lean[:, 0]
    enter = np.column_stack([zero, is_set.conj() @ kick @ is_set @ zero])
    rotations = {
        (inverted, swaps): entries(array(EXCHANGE) @ matrix if swaps else matrix)
        for inverted, matrix in ((False, rotation), (True, rotation.conj().T))
        for swaps in (False, True)
    }
    return [entries(frame) for frame in (enter, lean.T, lean, enter.conj().T)], rotations


def margolus_cost(gateset: GateSet, swap_first: bool, swap_last: bool) -> int:
    """The native gates in `margolus`."""
    return gateset.cz_cost + gateset.turn_costs[swap_first] + gateset.turn_costs[swap_last]


def margolus(
    gateset: GateSet, a: int, b: int, target: int, swap_first: bool, swap_last: bool
) -> Iterator[Instruction]:
    """A Toffoli with -1 on |101>. Each swap exchanges `b` with the target.

    The target is coupled to `b`, and after the first swap to `a`.
    """
    (enter, inward, outward, leave), rotations = _ingredients(gateset)
    yield ONE, (target,), enter
    yield TWO, (b, target), rotations[False, swap_first]
    if swap_first:
        b, target = target, b
    yield ONE, (target,), inward
    yield TWO, (a, target), CZ
    yield ONE, (target,), outward
    yield TWO, (b, target), rotations[True, swap_last]
    yield ONE, (b if swap_last else target,), leave


def ccz(
    gateset: GateSet, a: int, b: int, target: int, swap_first: bool, swap_last: bool
) -> Iterator[Instruction]:
    """A CCZ, as a doubly controlled iZ and a phase on the controls. Swaps are as in `margolus`."""
    yield TWO, (a, b), controlled_phase(-1j)
    yield ONE, (target,), _Y_BASIS
    yield from margolus(gateset, a, b, target, swap_first, swap_last)
    target = b if swap_first != swap_last else target
    yield TWO, (a, target), CZ
    yield ONE, (target,), _Y_BASIS


def lower(stretch: Iterable[Instruction], gateset: GateSet) -> Iterator[Instruction]:
    """A simplified stretch in one- and two-qubit gates, where any two qubits are coupled."""
    swap = margolus_cost(gateset, True, True) < margolus_cost(gateset, False, False)
    for kind, wires, data in stretch:
        if kind is SWAP:
            yield TWO, wires, EXCHANGE
        elif data is not None:
            yield kind, wires, data
        elif kind is not FREE:
            a, b, target = wires
            yield from (ccz if kind is SIGN else margolus)(gateset, a, b, target, swap, swap)
