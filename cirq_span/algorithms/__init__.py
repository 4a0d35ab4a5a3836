"""Query algorithms: the `Query` gate, users' circuits, their transforms, and ready-made ones."""

from cirq_span.algorithms.algorithm import QueryAlgorithm
from cirq_span.algorithms.cost import SubroutineCost
from cirq_span.algorithms.library import deutsch_jozsa, grover_or, parity, read_bit
from cirq_span.algorithms.query import Query

__all__ = [
    "Query",
    "QueryAlgorithm",
    "SubroutineCost",
    "deutsch_jozsa",
    "grover_or",
    "parity",
    "read_bit",
]
