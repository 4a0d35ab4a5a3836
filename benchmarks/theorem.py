"""The paper's method: how its counts scale beside `folded`, and its circuit gate by gate.

python benchmarks/theorem.py [--gates]
"""

import argparse
import itertools
import time

import numpy as np

import cirq_span as cs
from cirq_span.algorithms import parity

WORKSPACE = 30
METHODS = ("paper", "folded")


def geometric(levels, ratio=20, error=0.0):
    """4^(levels - k) items with 2^k queries for each k up to `levels`, at `ratio` steps each."""
    return [
        cs.SubroutineCost(2**k, ratio * 2**k, WORKSPACE, error, 4 ** (levels - k))
        for k in range(levels + 1)
    ]


def distinct(count):
    """One item each, with 1 to 10,000 queries and 3 to 100 steps a query, both log-uniform."""
    rng = np.random.default_rng(0)
    queries = np.rint(10 ** rng.uniform(0, 4, count))
    steps = np.rint(queries * 10 ** rng.uniform(np.log10(3), 2, count))
    return [
        cs.SubroutineCost(int(s), int(t), WORKSPACE) for s, t in zip(queries, steps, strict=True)
    ]


def number(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def scaling():
    workloads = {f"geometric, 2^{k}": geometric(k) for k in (2, 6, 10, 14, 18)}
    workloads |= {f"2^6, T/S = {r:,}": geometric(6, r) for r in (200, 2_000, 20_000)}
    workloads |= {f"{count:,} random": distinct(count) for count in (10, 100, 1_000, 10_000)}
    workloads |= {f"2^{k}, error 0.1": geometric(k, error=0.1) for k in (2, 10, 18)}
    titles = ["O_x / ‖S‖", "O_A / ‖T‖", "O_S / ‖T‖", "other gates / ‖T‖", "extra qubits"]
    print("| workload | ‖S‖ | ‖T‖ | " + " | ".join(titles) + " |\n| --- |" + " ---: |" * 7)
    for name, subroutines in workloads.items():
        columns = []
        for method in METHODS:
            search = cs.OrSearch(subroutines, method=method)
            cost = search.resources()
            by_steps = cost.algorithm_calls, cost.schedule_calls, cost.gates
            columns.append(
                [cost.queries / search.query_norm]
                + [count / search.step_norm for count in by_steps]
                + [cost.qubits - WORKSPACE]
            )
        cells = [number(search.query_norm), number(search.step_norm)]
        cells += [f"{number(own)} ({number(other)})" for own, other in zip(*columns, strict=True)]
        print(f"| {name} | " + " | ".join(cells) + " |")


def deciders():
    subroutines = [parity(2 * queries) for queries in (1, 2, 3, 8)]
    print("\n| method | decider | queries | queries / ‖S‖ | Toffolis | qubits |")
    print("| --- | --- |" + " ---: |" * 4)
    for method, decider in itertools.product(METHODS, ("paper", "phase", "hadamard")):
        search = cs.OrSearch(subroutines, method=method, decider=decider)
        cost = search.resources()
        print(
            f"| `{method}` | `{decider}` | {cost.queries:,} | "
            f"{number(cost.queries / search.query_norm)} | {cost.toffolis:,} | {cost.qubits} |"
        )


def gate_by_gate():
    search = cs.OrSearch([parity(2), parity(2)], method="paper", decider="phase")
    whole = cs.OrSearch([parity(2), parity(2)], method="paper")
    cost = cs.count_resources(search.circuit({}))
    print(f"{cost.gates:,} gates on {cost.qubits} qubits, in {search.num_steps} steps\n")
    print("| inputs | by gates | by the model | difference | seconds | `paper` decider, by model |")
    print("| --- |" + " ---: |" * 5)
    for inputs in itertools.product(("00", "01"), repeat=2):
        start = time.process_time()
        by_gates = cs.answer_probability(search.circuit(inputs), engine="sparse")
        seconds, by_model = time.process_time() - start, search.accept_probability(inputs)
        print(
            f"| {', '.join(inputs)} | {by_gates:.9f} | {by_model:.9f} | "
            f"{abs(by_gates - by_model):.0e} | {seconds:.0f} | "
            f"{whole.accept_probability(inputs):.6f} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--gates", action="store_true", help="simulate a search, in a few minutes")
    if parser.parse_args().gates:
        gate_by_gate()
    else:
        scaling()
        deciders()
