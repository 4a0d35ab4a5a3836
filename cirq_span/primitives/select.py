"""Unary iteration: a different gate for each range of an index register.

Reference: Babbush et al., "Encoding electronic spectra in quantum circuits with linear T
complexity", arXiv:1805.03662.
"""

import bisect
import itertools
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import cirq

from cirq_span.counting import (
    DATA_DEPENDENT,
    And,
    Layout,
    Ops,
    Register,
    Size,
    SpanGate,
    apply,
    control,
    frozen,
)
from cirq_span.primitives.bits import XorConstant

Case: TypeAlias = tuple[int, int, cirq.Gate]
"""The gate for the index values from `start` up to, but not including, `stop`."""


@frozen
class Select(SpanGate):
    """|i>|ψ> -> |i> G|ψ>, where G is the gate of the case that holds i, or the identity.

    A range costs O(index_size) Toffolis however long it is. Under a control, n single values
    cost n - 1.

    Attributes:
        cases: Disjoint ranges in increasing order, each with a gate on the whole target.
        limit: Index values from here on never occur. They get whichever case is cheapest.
    """

    index_size: int
    target_size: Size
    cases: tuple[Case, ...]
    limit: int

    def __attrs_post_init__(self) -> None:
        end = 0
        for start, stop, _ in self.cases:
            if not end <= start < stop <= self.limit <= 1 << self.index_size:
                raise ValueError(
                    f"the case for {start} ≤ i < {stop} overlaps another or is out of range; "
                    f"pass increasing ranges below {min(self.limit, 1 << self.index_size)}"
                )
            end = stop

    @classmethod
    def of(cls, index_size: int, target_size: Size, gates: Iterable[cirq.Gate | None]) -> "Select":
        """Applies `gates[i]` for index i. None is the identity; equal neighbours are one case."""
        return cls.of_runs(index_size, target_size, ((1, gate) for gate in gates))

    @classmethod
    def of_runs(
        cls, index_size: int, target_size: Size, runs: Iterable[tuple[int, cirq.Gate | None]]
    ) -> "Select":
        """Like `of`, with each gate given once beside the number of indices that it covers."""
        cases, start = [], 0
        for gate, group in itertools.groupby(runs, key=lambda run: run[1]):
            stop = start + sum(length for length, _ in group)
            if gate is not None and stop > start:
                cases.append((start, stop, gate))
            start = stop
        return cls(index_size, target_size, tuple(cases), start)

    @property
    def bounds(self) -> frozenset[str]:  # type: ignore[override]
        # Cases that differ as symbols may merge once they are numbers.
        return DATA_DEPENDENT if len(self.cases) > 1 else frozenset()

    @property
    def registers(self) -> Layout:
        return {"index": self.index_size, "target": self.target_size}

    @property
    def scratch(self) -> Layout:
        return {"flags": self._depth(0, self.index_size, False)}

    def _overlapping(self, low: int, level: int) -> Sequence[Case]:
        """Up to two of the cases that meet the 2^level indices from `low`."""
        first = bisect.bisect_right(self.cases, low, key=lambda case: case[1])
        return [case for case in self.cases[first : first + 2] if case[0] < low + (1 << level)]

    def _is_leaf(self, low: int, level: int) -> bool:
        cases = self._overlapping(low, level)
        high = min(low + (1 << level), self.limit)
        return not cases or (cases[0][0] <= low and cases[0][1] >= high)

    def _depth(self, low: int, level: int, gated: bool) -> int:
        if self._is_leaf(low, level):
            return 0
        middle = low + (1 << level - 1)
        if middle >= self.limit:
            return self._depth(low, level - 1, gated)
        return gated + max(self._depth(start, level - 1, True) for start in (low, middle))

    def decompose(self, index: Register, target: Register, flags: Register) -> Ops:
        def visit(low: int, level: int, gate: cirq.Qid | None, free: Register) -> Ops:
            if self._is_leaf(low, level):
                for _, _, part in self._overlapping(low, level):
                    yield (
                        apply(part, target) if gate is None else apply(control(part), gate, target)
                    )
                return
            middle = low + (1 << level - 1)
            if middle >= self.limit:
                yield visit(low, level - 1, gate, free)
                return
            bit = index[-level]
            has_left = bool(self._overlapping(low, level - 1))
            has_right = bool(self._overlapping(middle, level - 1))
            flip = cirq.X(bit) if has_left else ()
            if gate is None:
                yield flip, visit(low, level - 1, bit, free), flip
                yield visit(middle, level - 1, bit, free)
                return
            flag, free = free[0], free[1:]
            yield flip, And().on(gate, bit, flag)
            yield visit(low, level - 1, flag, free)
            if has_left and has_right:
                yield flip, cirq.CNOT(gate, flag)
            yield visit(middle, level - 1, flag, free)
            yield And(True).on(gate, bit, flag), () if has_right else flip

        yield visit(0, self.index_size, None, flags)

    def with_control(self) -> cirq.Gate:
        half = 1 << self.index_size
        cases = tuple((start + half, stop + half, gate) for start, stop, gate in self.cases)
        return Select(self.index_size + 1, self.target_size, cases, self.limit + half)


def lookup(index_size: int, value_size: Size, values: Iterable[Size]) -> Select:
    """The gate |i, y> -> |i, y ⊕ values[i]>."""
    gates = (None if value == 0 else XorConstant(value_size, value) for value in values)
    return Select.of(index_size, value_size, gates)
