"""What needs the qualtran extra: bloqs, and physical costs from Qualtran's surface-code model."""

import importlib.util
from typing import Any

import cirq

from cirq_span.counting.expansion import as_gate
from cirq_span.reports.figures import Physical

HOW_TO_INSTALL = 'install the qualtran extra: pip install ".[qualtran]" in a copy of cirq-span'


def has_qualtran() -> bool:
    """Whether the extra is installed."""
    return importlib.util.find_spec("qualtran") is not None


def to_bloq(gate: cirq.Gate | cirq.Operation | cirq.AbstractCircuit) -> Any:
    """A gate, operation or circuit as a `qualtran.Bloq`, with its call graph.

    Raises:
        ImportError: Without the qualtran extra.
    """
    if not has_qualtran():
        raise ImportError(f"Qualtran is not installed; {HOW_TO_INSTALL}")
    from cirq_span.reports.bloqs import GateBloq

    return GateBloq(as_gate(gate)[0])


def surface_code_cost(toffolis: int, t_gates: int, qubits: int, budget: float) -> Physical | None:
    """The least qubit-hours in Qualtran's model with one CCZ factory, if it can meet the budget."""
    from qualtran import surface_code
    from qualtran.resource_counting import GateCounts
    from qualtran.surface_code import gidney_fowler_model

    try:
        cost, _, block = surface_code.get_ccz2t_costs_from_grid_search(
            n_logical_gates=GateCounts(toffoli=toffolis, t=t_gates),
            n_algo_qubits=qubits,
            error_budget=budget,
            data_block_iter=tuple(gidney_fowler_model.iter_simple_data_blocks(d_stop=51)),
        )
    except (ValueError, OverflowError):
        return None
    return Physical(
        physical_qubits=int(cost.footprint),
        hours=float(cost.duration_hr),
        code_distance=block.data_d,
        failure_probability=float(cost.failure_prob),
    )
