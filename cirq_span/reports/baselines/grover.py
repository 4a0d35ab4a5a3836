"""Fixed-point Grover search over the items, the baseline that variable-time search must beat."""

import functools
import math
from collections.abc import Mapping, Sequence

import cirq
import sympy

from cirq_span.algorithms import QueryAlgorithm, bind
from cirq_span.algorithms.query import Bits, read_bits
from cirq_span.counting import Allocated, Resources, Size, bits_for, count_resources, is_symbolic
from cirq_span.counting.resources import DATA_DEPENDENT, TALLIES
from cirq_span.counting.symbolic import maximum
from cirq_span.reports.baselines.amplification import DoubledRuns, FixedPointRounds, GroverSearch
from cirq_span.reports.baselines.baseline import Baseline, Subroutine
from cirq_span.reports.baselines.grover_plan import Contrast, boost_targets, contrast, run_factor
from cirq_span.reports.baselines.padded_run import PaddedCost, PaddedRun, shared_workspace
from cirq_span.simulation import ANSWER_KEY


class FixedPointGrover(Baseline):
    """Grover search for whether any item accepts, with every item padded to the slowest.

    One measurement of one circuit meets the error. A majority over shorter circuits cannot do
    better: with L runs in all, the chance of accepting is a polynomial of degree L in the share
    of accepting items, and this one is the steepest that the error allows.

    >>> from cirq_span.algorithms import parity
    >>> FixedPointGrover([parity(8)], copies=[1024]).resources().queries
    116
    """

    @functools.cached_property
    def effective(self) -> tuple[Subroutine, ...]:
        """The subroutines, boosted just as far as gives the fewest queries in all."""
        queries = [subroutine.num_queries for subroutine in self.subroutines]
        if not any(self._errors):
            return self.subroutines
        lengths = [1 if is_symbolic(*queries) else max(count, 1) for count in queries]
        targets = boost_targets(lengths, self._errors, self.copies, self.error)
        pairs = zip(self.subroutines, targets, strict=True)
        return tuple(sub.boosted(target) if target else sub for sub, target in pairs)

    @functools.cached_property
    def _contrast(self) -> Contrast:
        return contrast([subroutine.error for subroutine in self.effective], self.copies)

    @functools.cached_property
    def num_runs(self) -> Size:
        """L, how often the padded subroutine runs, forwards or backwards."""
        if is_symbolic(self.num_items):
            factor = sympy.Rational(math.ceil(1000 * run_factor(self.error)), 2000)
            return 2 * sympy.ceiling(factor * sympy.sqrt(self.num_items)) + 1
        runs = self._contrast.runs_for(self.error)
        assert runs is not None
        return runs

    @functools.cached_property
    def _order(self) -> list[int]:
        return sorted(range(len(self.copies)), key=lambda j: -self.effective[j].num_queries)

    @functools.cached_property
    def run(self) -> PaddedRun | PaddedCost:
        """One run on all the items."""
        if not self.has_circuits:
            return PaddedCost(
                self.num_items,
                maximum(sub.num_qubits for sub in self.effective),
                maximum(sub.num_queries for sub in self.effective),
                maximum(sub.num_steps - sub.num_queries for sub in self.effective),
            )
        timelines = shared_workspace([self.effective[j].timeline for j in self._order])  # type: ignore[union-attr]
        return PaddedRun(timelines, tuple(self.copies[j] for j in self._order))

    @functools.cached_property
    def gate(self) -> GroverSearch:
        """The whole search. It holds `Query` gates, and its first qubit is the result."""
        exact = not any(self._errors)
        if is_symbolic(self.num_items):
            rounds = FixedPointRounds(self.run, exact, (self.num_runs - 1) / 2, 1 / self.num_items)
            return GroverSearch(rounds, 2 * math.asin(math.sqrt(1 - self.error)))
        count = self.num_runs // (self.num_runs & -self.num_runs)
        runs: FixedPointRounds | DoubledRuns
        runs = FixedPointRounds(self.run, exact, count // 2, self._contrast.least)
        while count < self.num_runs:
            bound = self._contrast.amplitudes(count)[0] ** 2
            runs, count = DoubledRuns(runs, math.acos(-bound / (2 - bound))), 2 * count
        return GroverSearch(runs, 2 * math.asin(math.sqrt(self._contrast.coin(count))))

    def resources(self) -> Resources:
        """The cost of the whole search. With symbols in it, each count is an upper bound."""
        cost = count_resources(self.gate)
        if not is_symbolic(self.num_items):
            return cost
        # A concrete search may take an even number of runs. Each factor of two in it adds a qubit
        # to the later tests, and all the doublings together add no more than this for each run.
        extra = {"toffolis": 1, "uncomputes": 1, "rotations": 2, "cliffords": 6}
        cost = cost.replace(**{k: getattr(cost, k) + n * self.num_runs for k, n in extra.items()})
        bounds = (name for name in {*TALLIES, *DATA_DEPENDENT} if getattr(cost, name) != 0)
        return cost.replace(
            qubits=cost.qubits + 2 * bits_for(self.num_runs), upper_bounds=tuple(sorted(bounds))
        )

    def circuit(self, inputs: Sequence[Bits] | Mapping[int, Bits]) -> cirq.Circuit:
        """The search on these inputs, given as to `OrSearch`. It measures under "answer"."""
        run = self.run
        if not isinstance(run, PaddedRun):
            raise ValueError("a SubroutineCost has no circuit; use resources()")
        ones = []
        for subroutine, copy, bits in self._items(inputs):
            algorithm = self.effective[subroutine]
            assert isinstance(algorithm, QueryAlgorithm)
            label, reach = self._order.index(subroutine), 1 << algorithm.timeline.index_size
            read = read_bits(bits, algorithm.num_bits, f"an input of subroutines[{subroutine}]")
            ones += [run.address(label, copy, bit) for bit in read if bit < reach]
        gate = Allocated(bind(self.gate, ones))
        qubits = cirq.LineQubit.range(gate.width)
        return cirq.Circuit(gate.on(*qubits), cirq.measure(qubits[0], key=ANSWER_KEY))
