"""Query algorithms: the `Query` gate, users' circuits, their transforms, and ready-made ones."""

from cirq_span.algorithms.algorithm import QueryAlgorithm
from cirq_span.algorithms.cost import SubroutineCost
from cirq_span.algorithms.library import deutsch_jozsa, grover_or, parity, read_bit
from cirq_span.algorithms.query import InputOracle, Query, bind

__all__ = [
    "InputOracle",
    "Query",
    "QueryAlgorithm",
    "SubroutineCost",
    "bind",
    "deutsch_jozsa",
    "grover_or",
    "parity",
    "read_bit",
]
