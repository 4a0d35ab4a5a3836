"""Compilation beside stock Cirq's, in one run.

    python benchmarks/compilation.py [speed] [counts] [smallest]

With no argument it runs all three parts.
"""

import argparse
import functools
import gc
import itertools
import sys
import time

import cirq
import cirq_google

import cirq_span as cs
from cirq_span.devices import native_counts, virtual_machine

INPUTS = (["11", "0111"], ["11", "0111", "01100110"])
STOCK_GATESETS = {
    "sycamore": cirq_google.SycamoreTargetGateset(),
    "sqrt_iswap": cirq.SqrtIswapTargetGateset(),
    "cz": cirq.CZTargetGateset(),
}
TARGETS = [
    *((gateset, None) for gateset in STOCK_GATESETS),
    ("sycamore", "sycamore"),
    ("sycamore", "rainbow"),
    ("sycamore", "weber"),
    ("sqrt_iswap", "weber"),
    ("cz", "willow_pink"),
]


def parities(sizes, copies=None):
    return cs.OrSearch([cs.algorithms.parity(size) for size in sizes], copies)


@functools.cache
def stock_device(name):
    if name == "sycamore":
        return cirq_google.Sycamore
    return cirq_google.engine.create_device_from_processor_id(name)


def stock_pipeline(flat, gateset, device):
    if device is not None:
        # RouteCQC takes gates on at most two qubits.
        flat = cirq.Circuit(cirq.decompose(flat, keep=lambda op: len(op.qubits) <= 2))
        flat = cirq.RouteCQC(stock_device(device).metadata.nx_graph)(flat)
    return cirq.optimize_for_target_gateset(flat, gateset=STOCK_GATESETS[gateset])


def forget():
    """Empties every cache of the library, except the descriptions of devices."""
    for name, module in list(sys.modules.items()):
        if name.startswith("cirq_span") and not name.endswith("hardware"):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()


def timed(job):
    """The result of a job, and its least processor time from empty caches in up to 3 tries."""
    times = []
    while len(times) < 3 and sum(times) < 5:
        forget()
        gc.collect()
        start = time.process_time()
        result = job()
        times.append(time.process_time() - start)
    return result, min(times)


def speed():
    print("| parities | gate set | device | stock | ours | ratio | stock s | ours s | faster |")
    print("| --- " * 9 + "|")
    worst = 0.0
    for inputs in INPUTS:
        sizes = tuple(map(len, inputs))
        circuit = parities(sizes).circuit(inputs)
        flat, expected = cs.flatten(circuit), cs.answer_probability(circuit)
        for gateset, device in TARGETS:
            ours, fast = timed(functools.partial(cs.compile_circuit, circuit, gateset, device))
            stock, slow = timed(functools.partial(stock_pipeline, flat, gateset, device))
            pairs = sum(len(op.qubits) == 2 for op in stock.all_operations())
            print(
                f"| {sizes} | {gateset} | {device or 'none'} | {pairs:,} | {ours.two_qubit_gates:,}"
                f" | {ours.two_qubit_gates / pairs:.2f} | {slow:.2f} | {fast:.3f}"
                f" | {slow / fast:.0f}× |",
                flush=True,
            )
            worst = max(worst, abs(cs.answer_probability(ours.circuit) - expected))
            counted = native_counts(circuit, gateset, device)
            built = sum(len(op.qubits) == 2 for op in ours.circuit.all_operations())
            assert (counted.two_qubit_gates, counted.depth) == (built, len(ours.circuit))
            assert cs.compile_circuit(circuit, gateset, device).circuit == ours.circuit
            if device is not None:
                stock_device(device).validate_circuit(ours.circuit)
                cirq_google.CircuitSerializer().serialize(ours.circuit)
    print(f"\nLargest change in the answer's probability: {worst:.1e}")
    print("All counts match the built circuits, and all routed circuits validate and serialize.")


def counts():
    search = parities([2 << k for k in range(11)], [4 ** (10 - k) for k in range(11)])
    for device in (None, "weber", "willow_pink"):
        counted, seconds = timed(functools.partial(native_counts, search.gate, device=device))
        print(
            f"{search.num_items:,} items, device {device}: {counted.qubits} qubits, depth "
            f"{counted.depth:,}, {counted.duration:.2f} s a run, counted in {seconds:.2f} s"
        )
        print(f"  {counted.verdict}")


def smallest(effort=8, shots=2000):
    search = parities((2, 4))
    machine = virtual_machine("willow_pink", seed=1, effort=effort)
    print("| inputs | qubits | SYC | SYC on weber | CZ on willow_pink | fidelity | ideal | noisy |")
    print("| --- " * 8 + "|")
    for inputs in itertools.product(("11", "10"), ("0110", "0111")):
        circuit, answer = search.circuit(inputs), any(bits.count("1") % 2 for bits in inputs)
        free, weber, willow = (
            native_counts(circuit, device=device, effort=effort)
            for device in (None, "weber", "willow_pink")
        )
        ideal = search.accept_probability(inputs)
        noisy = machine.run(circuit, repetitions=shots).measurements["answer"].mean()
        print(
            f"| {', '.join(inputs)} | {free.qubits} | {free.two_qubit_gates}"
            f" | {weber.two_qubit_gates} | {willow.two_qubit_gates} | {willow.fidelity:.2f}"
            f" | {ideal if answer else 1 - ideal:.3f} | {noisy if answer else 1 - noisy:.3f} |",
            flush=True,
        )
    print(f"\nThe last two columns are the chance of the right answer; noisy is of {shots} runs.")


def main():
    parts = {part.__name__: part for part in (speed, counts, smallest)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    names = parser.parse_args().parts or list(parts)
    if not parts.keys() >= set(names):
        parser.error(f"choose from {', '.join(parts)}")
    for name in names:
        parts[name]()
        print()


if __name__ == "__main__":
    main()
