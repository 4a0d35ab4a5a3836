"""Circuits that stock Cirq tools can take: unrolled, or with their scratch qubits laid out."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import cirq

from cirq_span.counting.elementary import And, GlobalPhase, Mark, Rotation
from cirq_span.counting.expansion import as_gate, elementary_steps, expand
from cirq_span.counting.gate import Ops, SpanGate, width_of
from cirq_span.counting.structure import Block, Repeat
from cirq_span.counting.symbolic import is_symbolic
from cirq_span.counting.tally import count_resources, scratch_needed
from cirq_span.counting.value import frozen
from cirq_span.counting.wires import Layout, Register

MAX_FLAT_GATES = 2_000_000


def flatten(circuit: cirq.AbstractCircuit | cirq.Operation | cirq.Gate) -> cirq.Circuit:
    """Unrolls a circuit into stock Cirq gates on at most three qubits.

    Measurements are kept, and so are queries that are not bound to an input. Scratch qubits are
    named `scratch0`, `scratch1` and so on. A gate is laid out on line qubits from 0. The result
    has the same unitary, global phase included; with a measurement, that phase is dropped.

    Raises:
        ValueError: If the result would have more than `MAX_FLAT_GATES` gates.
    """
    gate, qubits = as_gate(circuit)
    cost = count_resources(gate)
    if is_symbolic(cost.gates, cost.qubits):
        raise ValueError("the circuit's size is symbolic; use cirq.resolve_parameters first")
    if cost.gates + cost.queries > MAX_FLAT_GATES:
        raise ValueError(
            f"the circuit has {cost.gates + cost.queries:,} gates on {cost.qubits} qubits, and "
            f"flatten stops at {MAX_FLAT_GATES:,}; use count_resources for its cost, or "
            "accept_probability for its outcome"
        )
    qubits = qubits or tuple(cirq.LineQubit.range(width_of(gate)))
    wires = (*qubits, *scratch_qubits(cost.qubits - len(qubits), qubits))
    ops, phase, measured = [], 1 + 0j, False
    place = functools.cache(lambda part, at: stock_operation(part, [wires[i] for i in at]))
    for part, positions in elementary_steps(gate):
        op = place(part, positions)
        if isinstance(op.gate, cirq.GlobalPhaseGate):
            phase *= op.gate.coefficient
        else:
            measured = measured or isinstance(part, cirq.MeasurementGate)
            ops.append(op)
    if not measured and (is_symbolic(phase) or abs(phase - 1) > 1e-12):
        ops.append(cirq.global_phase_operation(phase if is_symbolic(phase) else phase / abs(phase)))
    return cirq.Circuit(ops)


def stock_operation(gate: cirq.Gate, qubits: Sequence[cirq.Qid]) -> cirq.Operation:
    """An elementary gate as a stock Cirq operation. An unbound query stays as it is."""
    if isinstance(gate, And | Rotation | GlobalPhase | Mark):
        return next(cirq.flatten_to_ops(gate.decompose(*qubits)))
    if isinstance(gate, SpanGate):
        gate.require_concrete()
    return gate.on(*qubits)


def scratch_qubits(count: int, taken: Sequence[cirq.Qid] = ()) -> Register:
    """Named qubits for scratch, other than those already taken."""
    used = set(taken)
    names: Iterator[cirq.Qid] = (cirq.NamedQubit(f"scratch{i}") for i in itertools.count())
    return tuple(itertools.islice((qubit for qubit in names if qubit not in used), count))


@frozen
class Allocated(SpanGate):
    """A gate with its scratch qubits as a register, so that it allocates nothing at any depth.

    qsim cannot run a gate whose decomposition brings in new qubits.
    """

    gate: cirq.Gate

    @property
    def registers(self) -> Layout:
        own = self.gate.registers if isinstance(self.gate, SpanGate) else {"target": self._own}
        return {**own, "_scratch": scratch_needed(self.gate)}

    @property
    def name(self) -> str:
        return str(self.gate)

    @property
    def _own(self) -> int:
        return width_of(self.gate)

    def decompose(self, **registers: cirq.Qid | Register) -> Ops:
        level = expand(self.gate)
        if level is None:
            yield self.gate.on(*self.on_registers(**registers).qubits)
            return
        free = self._own + level.scratch
        steps = []
        for part, wires in level.steps:
            extra = tuple(range(free, free + scratch_needed(part)))
            steps.append((Allocated(part) if extra else part, wires + extra))
        qubits = self.on_registers(**registers).qubits
        if level.times == 1:
            yield Block(self.width, tuple(steps)).decompose(qubits)
        else:
            yield Repeat(Block(self.width, tuple(steps)), level.times).on(*qubits)
