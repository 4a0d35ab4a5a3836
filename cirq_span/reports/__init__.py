"""Problem files, baselines and resource reports."""

from cirq_span.reports.analysis import resource_report
from cirq_span.reports.baselines import FixedPointGrover, InTurn
from cirq_span.reports.physical import to_bloq
from cirq_span.reports.problem import Problem
from cirq_span.reports.problem_file import read_problem
from cirq_span.reports.report import Report

__all__ = [
    "FixedPointGrover",
    "InTurn",
    "Problem",
    "Report",
    "read_problem",
    "resource_report",
    "to_bloq",
]
