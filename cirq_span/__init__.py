"""Span programs and variable-time quantum search as Cirq circuits."""

import cirq

from cirq_span import algorithms, devices, primitives, programs, reports
from cirq_span._version import __version__
from cirq_span.algorithms import Query, QueryAlgorithm, SubroutineCost
from cirq_span.counting import Resources, count_resources, flatten
from cirq_span.counting.value import json_resolver
from cirq_span.devices import compile_circuit
from cirq_span.program_algorithm import SpanProgramAlgorithm
from cirq_span.programs import SpanProgram
from cirq_span.search import OrSearch
from cirq_span.simulation import SparseSimulator, answer_probability

JSON_RESOLVERS = (json_resolver, *cirq.DEFAULT_RESOLVERS)
"""Pass as `cirq.read_json(..., resolvers=JSON_RESOLVERS)` to read this library's gates."""

__all__ = [
    "JSON_RESOLVERS",
    "OrSearch",
    "Query",
    "QueryAlgorithm",
    "Resources",
    "SpanProgram",
    "SpanProgramAlgorithm",
    "SparseSimulator",
    "SubroutineCost",
    "__version__",
    "algorithms",
    "answer_probability",
    "compile_circuit",
    "count_resources",
    "devices",
    "flatten",
    "primitives",
    "programs",
    "reports",
]
