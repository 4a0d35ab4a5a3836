"""The base gate, its decomposition into elementary gates, and the counts that follow."""

from cirq_span.counting.controls import Controlled, control, when
from cirq_span.counting.elementary import And, GlobalPhase, Mark, Rotation
from cirq_span.counting.flattening import Allocated, flatten
from cirq_span.counting.gate import Calls, Ops, SpanGate, apply
from cirq_span.counting.resources import DATA_DEPENDENT, Resources
from cirq_span.counting.structure import (
    MINUS_ONE,
    Adjoint,
    Block,
    Each,
    Repeat,
    Step,
    Sweep,
    inverse,
    undo,
    within,
)
from cirq_span.counting.symbolic import Real, Size, bits_for, ceil_div, is_symbolic
from cirq_span.counting.tally import call_graph, callees, cheapest, count_resources
from cirq_span.counting.value import Value, frozen
from cirq_span.counting.wires import QUBIT, Layout, Register, width

__all__ = [
    "DATA_DEPENDENT",
    "MINUS_ONE",
    "QUBIT",
    "Adjoint",
    "Allocated",
    "And",
    "Block",
    "Calls",
    "Controlled",
    "Each",
    "GlobalPhase",
    "Layout",
    "Mark",
    "Ops",
    "Real",
    "Register",
    "Repeat",
    "Resources",
    "Rotation",
    "Size",
    "SpanGate",
    "Step",
    "Sweep",
    "Value",
    "apply",
    "bits_for",
    "call_graph",
    "callees",
    "ceil_div",
    "cheapest",
    "control",
    "count_resources",
    "flatten",
    "frozen",
    "inverse",
    "is_symbolic",
    "undo",
    "when",
    "width",
    "within",
]
