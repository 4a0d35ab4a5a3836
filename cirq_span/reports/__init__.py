"""Problem files, baselines and resource reports."""

from cirq_span.reports.baselines import FixedPointGrover, InTurn
from cirq_span.reports.physical import to_bloq

__all__ = ["FixedPointGrover", "InTurn", "to_bloq"]
