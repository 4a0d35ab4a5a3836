"""Three-qubit gates from two-qubit gates, for qubits that stand in a line or are all coupled.

All rest on the Margolus gate: a CZ from control `a` onto the target, between a rotation that
control `b` applies and its inverse. The rotation turns Z into X, so the target gets Z if only `a`
is set and X if both are. That is an exact AND on a target that is 0 before or after.

The rotation need not be a half turn. One SYC gate is a controlled turn of 150° and a swap, and
the second swap undoes the first, so an AND takes four SYC where three CZ would take six.
"""

import cmath
import functools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from cirq_span.devices.gatesets import GateSet
from cirq_span.devices.instructions import (
    CZ,
    EXCHANGE,
    FREE,
    ONE,
    SIGN,
    SWAP,
    TWO,
    Instruction,
    Matrix,
    controlled_phase,
    entries,
    swapping_phase,
)

# Takes Z to Y and back, which turns a doubly controlled Y into a CCZ.
_Y_BASIS: Matrix = tuple(entry * math.sqrt(0.5) for entry in (1, -1j, 1j, -1))


@functools.cache
def _frames(angle: float) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """The target's gates before, between and after the three two-qubit gates."""
    tilt = math.acos(math.sqrt(-math.cos(angle) / (1 - math.cos(angle)))) / 2
    lean = np.array([[math.cos(tilt), -math.sin(tilt)], [math.sin(tilt), math.cos(tilt)]])
    turn = lean.T @ np.diag([1, cmath.exp(1j * angle)]) @ lean
    image = turn.conj().T @ np.diag([1, -1]) @ turn
    enter = lean @ np.diag([1, image[1, 0]])
    return entries(enter), entries(lean.T), entries(lean), entries(enter.conj().T)


def margolus_cost(gateset: GateSet, swap_first: bool, swap_last: bool) -> int:
    """The native gates in `margolus`."""
    plain, _, swapping = gateset.costs
    return plain + sum(swapping if swap else plain for swap in (swap_first, swap_last))


def margolus(
    gateset: GateSet, a: int, b: int, target: int, swap_first: bool, swap_last: bool
) -> Iterator[Instruction]:
    """A Toffoli with -1 on |101>. Each swap exchanges `b` with the target.

    The target is coupled to `b`, and after the first swap to `a`.
    """
    enter, inward, outward, leave = _frames(gateset.angle)
    factor = -1 if gateset.angle == math.pi else cmath.exp(1j * gateset.angle)
    yield ONE, (target,), enter
    yield TWO, (b, target), (swapping_phase if swap_first else controlled_phase)(factor)
    if swap_first:
        b, target = target, b
    yield ONE, (target,), inward
    yield TWO, (a, target), CZ
    yield ONE, (target,), outward
    yield TWO, (b, target), (swapping_phase if swap_last else controlled_phase)(1 / factor)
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
