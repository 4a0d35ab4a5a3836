"""Span programs as gates: encodings that supply the seam, the OR, and deciders that consume it."""

from cirq_span.gates.seam import Family, Implementation, Numbers

__all__ = ["Family", "Implementation", "Numbers"]
