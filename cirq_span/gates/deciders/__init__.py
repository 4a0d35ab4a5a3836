"""Circuits that decide a span program, given its four gates."""

from cirq_span.gates.deciders.decider import Decider
from cirq_span.gates.deciders.hadamard import HadamardDecider
from cirq_span.gates.deciders.paper import PaperDecider
from cirq_span.gates.deciders.phase import PhaseDecider
from cirq_span.gates.deciders.walk import WalkStep

DECIDERS: dict[str, type[Decider]] = {
    "hadamard": HadamardDecider,
    "phase": PhaseDecider,
    "paper": PaperDecider,
}

__all__ = ["DECIDERS", "Decider", "HadamardDecider", "PaperDecider", "PhaseDecider", "WalkStep"]
