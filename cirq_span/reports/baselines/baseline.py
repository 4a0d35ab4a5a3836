"""What the baselines share: the same subroutines, copies and error as a search."""

import bisect
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from cirq_span.algorithms import QueryAlgorithm, SubroutineCost
from cirq_span.algorithms.algorithm import require_error
from cirq_span.algorithms.query import Bits
from cirq_span.counting import Size, is_symbolic
from cirq_span.counting.symbolic import require_size

Subroutine: TypeAlias = QueryAlgorithm | SubroutineCost


class Baseline:
    """Another way to decide whether any item accepts. It takes the arguments of `OrSearch`."""

    def __init__(
        self,
        subroutines: Sequence[Subroutine],
        copies: Sequence[Size] | None = None,
        error: float = 1 / 3,
    ) -> None:
        require_error("error", error)
        self.subroutines = tuple(subroutines)
        if copies is None:
            copies = [getattr(subroutine, "copies", 1) for subroutine in self.subroutines]
        if not self.subroutines or len(copies) != len(self.subroutines):
            raise ValueError("pass at least one subroutine, and one number of copies for each")
        for position, count in enumerate(copies):
            require_size(f"copies[{position}]", count, 1)
        self.copies = tuple(count if is_symbolic(count) else int(count) for count in copies)
        self.error = error
        self.num_items: Size = sum(self.copies)
        self.has_circuits = all(isinstance(sub, QueryAlgorithm) for sub in self.subroutines)
        self._errors = [subroutine.error for subroutine in self.subroutines]
        if is_symbolic(*self._errors) or (any(self._errors) and is_symbolic(self.num_items)):
            raise ValueError(
                "how far to boost depends on the errors and the number of items; give both as "
                "numbers, or use exact subroutines"
            )

    def _items(
        self, inputs: Sequence[Bits] | Mapping[int, Bits]
    ) -> Iterator[tuple[int, int, Bits]]:
        """Each input, with its subroutine and its copy."""
        if not isinstance(inputs, Mapping):
            if len(inputs) != self.num_items:
                raise ValueError(f"there are {len(inputs)} inputs; pass {self.num_items}")
            inputs = dict(enumerate(inputs))
        starts = [0, *itertools.accumulate(self.copies)]
        for position, bits in inputs.items():
            if not 0 <= position < self.num_items:
                raise ValueError(f"inputs names item {position}; use 0 to {self.num_items - 1}")
            subroutine = bisect.bisect_right(starts, position) - 1
            yield subroutine, position - starts[subroutine], bits
