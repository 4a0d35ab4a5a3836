"""Variable-time search: picks the encoding, the boosting and the decider."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import cirq

from cirq_span.algorithms import SubroutineCost
from cirq_span.algorithms.algorithm import require_error
from cirq_span.counting import Real, Resources, Size, is_symbolic
from cirq_span.counting.symbolic import round_up, sqrt, total
from cirq_span.decision import Decision, decider_named, require_no_sampler
from cirq_span.finding import Finder
from cirq_span.gates import folded, paper
from cirq_span.gates.composition import Or
from cirq_span.gates.deciders import Decider
from cirq_span.programs.model import Model
from cirq_span.workload import MAX_SUBROUTINES, Inputs, Subroutine, Workload

__all__ = ["MAX_SUBROUTINES", "METHODS", "OrSearch"]


@attrs.frozen
class _Method:
    """An encoding, a bound on its λ over the sum of the items' errors, and its default decider."""

    encode: Callable[..., Or]
    error_factor: float
    decider: str


METHODS = {
    "folded": _Method(folded.folded_search, folded.ERROR_FACTOR, "hadamard"),
    "paper": _Method(paper.paper_search, paper.ERROR_FACTOR, "paper"),
}


@attrs.frozen
class _Design:
    """The distinct subroutines after boosting, their OR, and how to decide it."""

    members: tuple[Subroutine, ...]
    program: Or
    gate: Decider
    runs: int


class OrSearch(Decision):
    """Decides whether any of many subroutines accepts, at a cost of about sqrt(Σ cost²).

    >>> from cirq_span.algorithms import parity
    >>> search = OrSearch([parity(2), parity(4)])
    >>> round(search.accept_probability(["00", "0100"]), 4)
    0.8973

    Inputs are a list with one entry an item, in the order of `subroutines` with the copies of each
    side by side. A mapping from position to input does too, and leaves the other items zero.

    Args:
        subroutines: `QueryAlgorithm`s. With any `SubroutineCost` among them the search can be
            counted but not run. Those whose error is too large are boosted; see `boosted`.
        copies: How many items run each subroutine, each on its own input. By default one, or the
            `copies` of a `SubroutineCost`.
        error: The chance that `decide` or `find` may be wrong.
        method: "folded", or "paper" for the theorem's own circuit, which costs far more.
        decider: "hadamard", "phase" or "paper". By default "hadamard" if the method is "folded",
            and otherwise "paper".
        oracles: For the "paper" method, your own pair of gates (O_A, O_S); see docs/paper.md. The
            subroutines must then be distinct and clean, and are neither boosted nor padded.
    """

    def __init__(
        self,
        subroutines: Sequence[Subroutine],
        copies: Sequence[Size] | None = None,
        error: float = 1 / 3,
        method: str = "folded",
        decider: str | None = None,
        *,
        oracles: tuple[cirq.Gate, cirq.Gate] | None = None,
    ) -> None:
        require_error("error", error)
        if not isinstance(method, str) or method not in METHODS:
            raise ValueError(f"method is {method!r}; pass 'folded' or 'paper'")
        self._error, self._method = float(error), method
        self._decider = METHODS[method].decider if decider is None else decider
        decider_named(self._decider)
        self._workload = Workload.checked(subroutines, copies)
        self._oracles = oracles
        self._design = self._cheapest_design() if oracles is None else self._design_by_oracles()

    @property
    def subroutines(self) -> tuple[Subroutine, ...]:
        """The subroutines as they were given."""
        return self._workload.subroutines

    @property
    def copies(self) -> tuple[Size, ...]:
        """How many items run each subroutine."""
        return self._workload.copies

    @property
    def error(self) -> float:
        """The chance that `decide` or `find` may be wrong."""
        return self._error

    @property
    def method(self) -> str:
        """The name of the encoding."""
        return self._method

    @property
    def decider(self) -> str:
        """The name of the decider."""
        return self._decider

    @property
    def num_items(self) -> Size:
        """The number of items, copies included."""
        return total(self.copies)

    @functools.cached_property
    def effective(self) -> tuple[Subroutine, ...]:
        """What the search runs for each subroutine: itself, or its boosted form."""
        result = list(self.subroutines)
        for group, member in zip(self._workload.members, self._design.members, strict=True):
            for position in group:
                given = result[position]
                if member.error != given.error:
                    kept = {"copies": given.copies} if isinstance(given, SubroutineCost) else {}
                    result[position] = member.replace(name=given.name, **kept)
        return tuple(result)

    @property
    def boosted(self) -> tuple[int, ...]:
        """The positions of the subroutines whose error had to be reduced."""
        pairs = enumerate(zip(self.subroutines, self.effective, strict=True))
        return tuple(position for position, (given, used) in pairs if given is not used)

    @property
    def query_norm(self) -> Real:
        """‖S‖: the square root of the sum of S² over the items, before any boosting."""
        return self._norm([subroutine.num_queries for subroutine in self.subroutines])

    @property
    def step_norm(self) -> Real:
        """‖T‖: the same for their time steps."""
        return self._norm([subroutine.num_steps for subroutine in self.subroutines])

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What `resources` takes for granted about subroutines that have no circuit."""
        return self._design.program.family.assumptions

    def circuit(self, inputs: Inputs) -> cirq.Circuit:
        """One run, bound to the inputs. It measures one qubit under the key "answer"."""
        return self._circuit(inputs)

    def accept_probability(self, inputs: Inputs) -> float:
        """The exact probability that one run accepts, by the subspace model and with no gates."""
        return self.gate.accept_probability(self._model(inputs))

    def decide(
        self,
        inputs: Inputs,
        sampler: cirq.Sampler | None = None,
        seed: int | None = None,
        model: bool = False,
    ) -> bool:
        """Whether any item accepts, by the majority of `runs` runs.

        Args:
            inputs: The input of each item.
            sampler: What runs the circuit. By default, the simulator that fits it best.
            seed: Fixes the samples, unless `sampler` is given.
            model: Draw the runs from the subspace model, for a search too large for gates.
        """
        return self._decide(inputs, sampler, seed, model)

    def find(
        self,
        inputs: Inputs,
        sampler: cirq.Sampler | None = None,
        seed: int | None = None,
        model: bool = False,
    ) -> int | None:
        """The position of an accepting item, or None. The arguments are those of `decide`.

        A candidate is checked by running its subroutine, so with exact subroutines a position is
        always right. The result is wrong with probability at most `error`. Whatever the method,
        this uses the folded walk.
        """
        given = self._workload.read(inputs)
        if model:
            require_no_sampler(sampler)
            return self._finder.draw(given, seed)
        return self._finder.run(given, sampler, seed)

    def find_resources(self) -> Resources:
        """The most that `find` can cost: every attempt, at its longest, with its check."""
        return self._finder.resources()

    def expected_find_queries(self, num_accepting: int = 1) -> float:
        """A proven bound on the mean queries of `find`, whichever that many items accept."""
        return self._finder.expected_queries(num_accepting)

    def __repr__(self) -> str:
        oracles = "" if self._oracles is None else f", oracles={self._oracles!r}"
        return (
            f"cirq_span.OrSearch({list(self.subroutines)!r}, copies={list(self.copies)!r}, "
            f"error={self.error!r}, method={self.method!r}, decider={self.decider!r}{oracles})"
        )

    def __str__(self) -> str:
        return f"search over {self.num_items} items ({self.method}, {self.decider})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    @property
    def _plan(self) -> tuple[Decider, int]:
        return self._design.gate, self._design.runs

    @functools.cached_property
    def _finder(self) -> Finder:
        members, program = self._design.members, self._design.program
        if self.method != "folded":
            program = folded.folded_search(members, self._workload.member_copies)  # type: ignore[arg-type]
        return Finder(self._workload, members, program, self.error)

    def _norm(self, costs: Sequence[Size]) -> Real:
        return sqrt(total(n * cost**2 for n, cost in zip(self.copies, costs, strict=True)))

    def _ones(self, inputs: Inputs) -> Iterator[int]:
        return self._design.program.ones(self._workload.read(inputs))

    def _model(self, inputs: Inputs) -> Model:
        given = self._workload.read(inputs)
        return self._design.program.model(self._workload.tallies(self._design.members, given))

    def _cheapest_design(self) -> _Design:
        """The subroutines as they are, or boosted to what the decider tolerates if that is less."""
        workload = self._workload
        members = tuple(workload.subroutines[group[0]] for group in workload.members)
        if not workload.has_circuits:
            members = tuple(map(_as_cost, members))
        noisy = total(
            n for n, each in zip(workload.member_copies, members, strict=True) if each.error != 0
        )
        options = [members]
        if noisy != 0:
            tolerance = decider_named(self.decider).tolerance(self.error)
            budget = tolerance / METHODS[self.method].error_factor
            options.append(self._boost(members, budget, noisy))
            sizes = (size for each in members for size in (each.num_queries, each.num_steps))
            if is_symbolic(*sizes, *self.copies, *(each.error for each in members)):
                # A formula cannot say which is less, and the boosted one bounds both.
                del options[0]
        designs = [design for each in dict.fromkeys(options) if (design := self._design_for(each))]
        if not designs:
            raise ValueError(
                f"the {self.decider!r} decider has no error proof for these subroutines under the "
                f"method {self.method!r}; pass decider='phase'"
            )
        if len(designs) == 1:
            return designs[0]
        return min(designs, key=lambda design: design.runs * design.gate.num_steps)

    def _design_by_oracles(self) -> _Design:
        if self.method != "paper":
            raise ValueError("only the paper's circuits call O_A and O_S; pass method='paper'")
        for first, *repeats in self._workload.members:
            if repeats:
                raise ValueError(
                    f"{self._workload.name(repeats[0])} repeats subroutines[{first}], and oracles "
                    "have one label for each distinct subroutine; list it once, and use copies"
                )
        program = paper.paper_search(self.subroutines, self.copies, self._oracles)
        plan = decider_named(self.decider).plan(program, self.error)
        if plan is None:
            raise ValueError(
                f"the {self.decider!r} decider has no error proof for subroutines that err this "
                "often, and your oracles cannot be boosted; boost the subroutines, then write them"
            )
        return _Design(self.subroutines, program, *plan)

    def _boost(
        self, members: Sequence[Subroutine], budget: float, noisy: Size
    ) -> tuple[Subroutine, ...]:
        if is_symbolic(noisy) and self._workload.has_circuits:
            raise ValueError(
                "subroutines with an error are boosted by an amount that depends on copies, which "
                "is symbolic; pass whole numbers, or a SubroutineCost for each subroutine"
            )
        target = 1 / (round_up(1 / budget) * noisy) if is_symbolic(noisy) else budget / noisy
        boosted = []
        for group, member in zip(self._workload.members, members, strict=True):
            try:
                boosted.append(member.boosted(target) if member.error != 0 else member)
            except ValueError as error:
                raise ValueError(f"{self._workload.name(group[0])}: {error}") from None
        return tuple(boosted)

    def _design_for(self, members: tuple[Subroutine, ...]) -> _Design | None:
        program = METHODS[self.method].encode(members, self._workload.member_copies)
        plan = decider_named(self.decider).plan(program, self.error)
        return None if plan is None else _Design(members, program, *plan)


def _as_cost(subroutine: Subroutine) -> SubroutineCost:
    if isinstance(subroutine, SubroutineCost):
        return subroutine
    queries = max(subroutine.num_queries, 1)
    steps = subroutine.num_steps + queries - subroutine.num_queries
    return SubroutineCost(queries, steps, subroutine.num_qubits, subroutine.error)
