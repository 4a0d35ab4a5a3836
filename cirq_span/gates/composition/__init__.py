"""The OR of span programs."""

from cirq_span.gates.composition.disjunction import Or, PrepareItems

__all__ = ["Or", "PrepareItems"]
