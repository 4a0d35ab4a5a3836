"""Queries of deciding and of finding, and the cost of importing.

python benchmarks/search.py [--plot docs/skew.svg]
"""

import argparse
import statistics
import subprocess
import sys

import matplotlib.figure

import cirq_span as cs
from cirq_span.algorithms import parity
from cirq_span.reports import FixedPointGrover, InTurn

IMPORTS = (
    "import time; a = time.process_time(); import cirq; b = time.process_time(); "
    "import cirq_span; print(b - a, time.process_time() - b)"
)


def geometric(levels):
    """4^(levels - k) items with 2^k queries, for each k up to `levels`."""
    sizes = range(levels + 1)
    return [parity(2 ** (k + 1)) for k in sizes], [4 ** (levels - k) for k in sizes]


def deciding():
    print("| workload | items | ‖S‖ | `hadamard` | `phase` | Grover | `hadamard` / ‖S‖ |")
    print("| --- |" + " ---: |" * 6)
    for name, (subroutines, copies) in {
        "S = 1, 2": ([parity(2), parity(4)], None),
        "S = 1, 2, 3, 8": ([parity(n) for n in (2, 4, 6, 16)], None),
        "1,024 of S = 4": ([parity(8)], [1024]),
        "geometric to S = 32": geometric(5),
        "geometric to S = 1,024": geometric(10),
    }.items():
        search = cs.OrSearch(subroutines, copies)
        phase = cs.OrSearch(subroutines, copies, decider="phase")
        grover = FixedPointGrover(subroutines, copies)
        queries = [each.resources().queries for each in (search, phase, grover)]
        print(
            f"| {name} | {search.num_items:,} | {search.query_norm:,.1f} | "
            + " | ".join(f"{count:,}" for count in queries)
            + f" | {queries[0] / search.query_norm:.2f} |"
        )


def errors():
    print("\n| error | runs | queries / ‖S‖ |\n| ---: | ---: | ---: |")
    for error in (1 / 3, 0.1, 0.01, 1e-6):
        search = cs.OrSearch(*geometric(10), error=error)
        ratio = search.resources().queries / search.query_norm
        print(f"| {error:.3g} | {search.runs} | {ratio:.2f} |")


def finding():
    print("\n| workload | items | found | mean | mean, none accepts | proven mean | worst |")
    print("| --- |" + " ---: |" * 6)
    workloads = [("equal", ([parity(8)], [count])) for count in (16, 1024, 2**20)]
    for name, workload in workloads + [("geometric", geometric(k)) for k in (2, 5, 10)]:
        search = cs.OrSearch(*workload)
        ends = (0, search.subroutines[0]), (search.num_items - 1, search.subroutines[-1])
        inputs = [{item: f"{1:0{each.num_bits}}"} for item, each in ends] + [{}]
        *one, none = (search._finder.statistics(search._workload.read(x)) for x in inputs)
        costs = (
            max(queries for _, queries in one),
            none[1],
            search.expected_find_queries(),
            search.find_resources().queries,
        )
        print(
            f"| {name} | {search.num_items:,} | {min(found for found, _ in one):.3f} | "
            + " | ".join(f"{cost / search.query_norm:.1f}" for cost in costs)
            + " |"
        )


def importing():
    runs = [subprocess.check_output([sys.executable, "-c", IMPORTS]).split() for _ in range(5)]
    base, extra = (statistics.median(map(float, column)) for column in zip(*runs, strict=True))
    print(f"\nimport cirq: {base:.2f} s; cirq_span adds {extra:.2f} s, {extra / base:.0%} of that")


def plot(path):
    slowest = [2**k for k in range(2, 15)]
    figure = matplotlib.figure.Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = figure.subplots()
    methods = {"cirq-span": cs.OrSearch, "Grover search": FixedPointGrover, "each in turn": InTurn}
    for label, method in methods.items():
        counted = (method([parity(8), parity(2 * s)], [9_999, 1]) for s in slowest)
        axes.loglog(slowest, [each.resources().queries for each in counted], "o-", label=label)
    axes.set(
        title="9,999 items of 4 queries, and one slow item",
        xlabel="queries of the slow item",
        ylabel="queries to decide, at error 1/3",
    )
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    with matplotlib.rc_context({"svg.hashsalt": "skew", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None} if path.endswith(".svg") else None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", help="where to save the README's picture")
    if path := parser.parse_args().plot:
        plot(path)
    else:
        for part in (deciding, errors, finding, importing):
            part()
