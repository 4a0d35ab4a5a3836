"""One run of every item at once, each padded to the slowest."""

import functools
import itertools
import math
from collections.abc import Iterator

import cirq

from cirq_span.algorithms import Query, schedule
from cirq_span.algorithms.schedule import Schedule, Stretch
from cirq_span.algorithms.timeline import Timeline, as_block
from cirq_span.counting import (
    QUBIT,
    Layout,
    Ops,
    Register,
    Repeat,
    Resources,
    Size,
    SpanGate,
    Step,
    bits_for,
    frozen,
)
from cirq_span.primitives import (
    LessThanConstant,
    PrepareState,
    PrepareUniform,
    PrepareUniformEach,
    Select,
)
from cirq_span.reports.baselines import lockstep

MAX_LOCKSTEP_ENTRIES = 2_000_000


@frozen
class PaddedRun(SpanGate):
    """|0> -> the uniform superposition of all items, each after its subroutine.

    The subroutines make their l-th queries together. Time is known when the circuit is built, so
    there is no clock register, and a stretch in which they all loop is one loop.

    Attributes:
        timelines: On one workspace with one answer wire, most queries first.
        copies: How many items run each.
    """

    timelines: tuple[Timeline, ...]
    copies: tuple[int, ...]

    @property
    def registers(self) -> Layout:
        item = bits_for(len(self.copies)) + bits_for(max(self.copies))
        return {"item": item, "work": self.timelines[0].size - 1, "answer": QUBIT}

    @property
    def scratch(self) -> Layout:
        return {"finished": int(self.timelines[0].num_queries > self.timelines[-1].num_queries)}

    def address(self, subroutine: int, copy: int, bit: int) -> int:
        """The index at which the queries read one bit of one item's input."""
        item = subroutine << bits_for(max(self.copies)) | copy
        return item << self.timelines[0].index_size | bit

    def decompose(
        self, item: Register, work: Register, answer: cirq.Qid, finished: Register
    ) -> Ops:
        split = bits_for(len(self.copies))
        if len(set(self.copies)) == 1:
            yield PrepareUniform(len(self.copies)).on(*item[:split])
        else:
            yield PrepareState(tuple(map(math.sqrt, self.copies))).on(*item[:split])
        yield PrepareUniformEach(self.copies).on(*item)
        at = self.timelines[0].answer
        qubits = (*finished, *item, *work[:at], answer, *work[at:])
        yield as_block(tuple(self._steps(len(finished), len(item))), len(qubits)).decompose(qubits)

    def _steps(self, flags: int, item_size: int) -> Iterator[Step]:
        """The run, on the wires of the flag, the item and the workspace in turn."""
        first = self.timelines[0]
        label = tuple(range(flags, flags + bits_for(len(self.copies))))
        work = tuple(range(flags + item_size, flags + item_size + first.size))
        # While the flag is set the index is past the input, and the query reads 0.
        index = (*range(flags + item_size), *work[: first.index_size][::-1])
        query: Step = (Query(len(index)), index)
        as_gate = functools.cache(lambda block: as_block(block.entries, first.size))

        def select(blocks: tuple[Stretch, ...]) -> Step:
            gates = (as_gate(block) if as_gate(block).steps else None for block in blocks)
            runs = [*((1, gate) for gate in gates), (len(self.copies) - len(blocks), None)]
            return Select.of_runs(len(label), first.size, runs), (*label, *work)

        opening, inner, closing = zip(*(line.blocks for line in self.timelines), strict=True)
        yield from (select(opening), query)
        for rounds, active in _stages(inner):
            flag: tuple[Step, ...] = ()
            if active < len(self.copies):
                flag = ((LessThanConstant(len(label), active), (*label, 0)), (cirq.X, (0,)))
            yield from flag
            yield from schedule.expanded(rounds, lambda blocks: (select(blocks), query))
            yield from flag
        yield select(closing)


def _stages(schedules: tuple[Schedule, ...]) -> Iterator[tuple[Schedule, int]]:
    """Zips schedules, longest first, in stages that end where the shortest still running does."""
    running = list(schedules)
    stages = len({schedule.count(steps) for steps in schedules})
    while running := list(itertools.takewhile(bool, running)):
        length = schedule.count(running[-1])
        heads, tails = zip(*(lockstep.split(steps, length) for steps in running), strict=True)
        yield lockstep.zipped(heads, MAX_LOCKSTEP_ENTRIES // stages), len(running)
        running = list(tails)


def shared_workspace(timelines: list[Timeline]) -> tuple[Timeline, ...]:
    """The timelines on the same wires, each ending with its answer where most have theirs."""
    lines = [line.with_a_query() for line in timelines]
    index_size = max(line.index_size for line in lines)
    size = index_size + max(line.size - line.index_size for line in lines)
    lines = [line.widened(size, index_size) for line in lines]
    answers = [line.answer for line in lines]
    at = max(sorted(set(answers)), key=answers.count)
    return tuple(
        line
        if line.answer == at
        else line.replace(answer=at, steps=(*line.steps, (cirq.SWAP, (line.answer, at))))
        for line in lines
    )


@frozen
class SubroutineStep(SpanGate):
    """A call of O_A, on subroutines known only by their costs."""

    size: Size

    @property
    def registers(self) -> Layout:
        return {"x": self.size}

    def cost(self) -> Resources:
        return Resources(algorithm_calls=1)

    def with_control(self) -> cirq.Gate:
        return SubroutineStep(self.size + 1)

    def __pow__(self, exponent: int) -> cirq.Gate:
        return self if exponent == -1 else super().__pow__(exponent)

    def require_concrete(self) -> None:
        raise ValueError("a SubroutineCost has no circuit; use resources(), or a QueryAlgorithm")


@frozen
class PaddedCost(SpanGate):
    """The cost of `PaddedRun` at its best, for subroutines known only by their costs.

    They are taken to make their queries at the same moments, so that no time is lost in waiting
    and O_S is never called.
    """

    items: Size
    qubits: Size
    queries: Size
    other_steps: Size

    @property
    def registers(self) -> Layout:
        return {"item": bits_for(self.items), "work": self.qubits - 1, "answer": QUBIT}

    def decompose(self, item: Register, work: Register, answer: cirq.Qid) -> Ops:
        yield PrepareUniform(self.items).on_registers(item)
        yield Repeat(SubroutineStep(self.width), self.other_steps).on_registers(item, work, answer)
        yield Repeat(Query(self.width), self.queries).on_registers(item, work, answer)
