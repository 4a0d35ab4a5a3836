"""A compiled circuit with its loops still rolled. It is built or counted from the same layers."""

import collections
import functools
import itertools
import random
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import cirq

from cirq_span.devices import toffolis
from cirq_span.devices.gatesets import GateSet
from cirq_span.devices.instructions import (
    AND,
    EXCHANGE,
    FREE,
    ONE,
    OPAQUE,
    SIGN,
    SWAP,
    TWO,
    UNAND,
    Instruction,
    Wires,
)
from cirq_span.devices.layers import Layer, moments, native_layers
from cirq_span.devices.outline import Readout, Section
from cirq_span.devices.placement import NOWHERE, Patch, rearrange
from cirq_span.devices.routing import Route, Router
from cirq_span.devices.simplification import simplify

# The opening gates that decide where the wires start.
_OPENING = 200


@attrs.define(eq=False)
class Plan:
    """Lists of layers and smaller plans in sequence, run `times` times."""

    parts: list["list[Layer] | Plan"]
    times: int = 1

    @functools.cached_property
    def tally(self) -> collections.Counter[tuple[str, str]]:
        """The "gates" and the "moments" of each sort: "one", "two" and "readout"."""
        counts: collections.Counter[tuple[str, str]] = collections.Counter()
        for part in self.parts:
            if isinstance(part, Plan):
                counts.update(part.tally)
                continue
            for layer in part:
                if isinstance(layer[0][1], cirq.MeasurementGate):
                    counts["readout", "gates"] += sum(len(wires) for wires, _ in layer)
                    counts["readout", "moments"] += 1
                    continue
                pairs = sum([gate is None for _, gate in layer])
                counts["two", "gates"] += pairs
                counts["one", "gates"] += len(layer) - pairs
                counts["two" if pairs else "one", "moments"] += 1
        return collections.Counter({key: count * self.times for key, count in counts.items()})

    def build(self, gateset: GateSet, qubits: Sequence[cirq.Qid]) -> cirq.Circuit:
        """The unrolled circuit. The passes of a loop share their moments."""

        @functools.cache
        def unrolled(plan: Plan) -> list[cirq.Moment]:
            once: list[cirq.Moment] = []
            for part in plan.parts:
                once += unrolled(part) if isinstance(part, Plan) else moments(part, gateset, qubits)
            return once * plan.times if once else once

        return cirq.Circuit.from_moments(*unrolled(self))


def unrouted_plan(root: Section, gateset: GateSet) -> Plan:
    """The plan where any two wires are coupled. Each wire stays where it is."""

    @functools.cache
    def visit(section: Section) -> Plan:
        plan = Plan([], section.times)
        for part in section.parts:
            if isinstance(part, Section):
                plan.parts.append(visit(part))
            elif isinstance(part, Readout):
                plan.parts.append([[(wires, gate) for gate, wires in part.steps]])
            else:
                plan.parts.append(native_layers(toffolis.lower(simplify(part), gateset), gateset))
        return plan

    return visit(root)


def routed_plan(
    root: Section, gateset: GateSet, patch: Patch, seed: int, effort: int
) -> tuple[Plan, list[int], list[int]]:
    """The plan on the sites of a patch, and the site of each wire before and after it."""
    simplified: dict[int, list[Instruction]] = {}
    for stretch in _stretches(root, set()):
        simplified[id(stretch)] = simplify(stretch)
    gates = (gate for stretch in simplified.values() for gate in stretch if gate[0] is not ONE)
    opening = list(itertools.islice(gates, _OPENING))
    size = sum(map(len, simplified.values()))
    router = Router(patch, gateset, effort * (3 if size < 3000 else 1), random.Random(seed))

    def attempt() -> tuple[Plan, list[int], list[int]]:
        planner = _Planner(router, simplified, Route.starting(router.first_sites(opening)))
        plan = planner.section(root)
        planner.house(root.clean)
        return plan, planner.known[root][1], planner.route.sites

    return min((attempt() for _ in range(effort)), key=lambda tried: tried[0].tally["two", "gates"])


def _stretches(section: Section, seen: set[Section]) -> Iterator[list[Instruction]]:
    seen.add(section)
    for part in section.parts:
        if isinstance(part, list):
            yield part
        elif isinstance(part, Section) and part not in seen:
            yield from _stretches(part, seen)


@attrs.define
class _Planner:
    """Walks an outline, keeping in `route` where the wires are.

    A section is routed from the layout that it first meets. A loop returns to that layout after
    each pass, and a later call of the same section moves the wires there first.
    """

    router: Router
    simplified: dict[int, list[Instruction]]
    route: Route
    known: dict[Section, tuple[Plan, list[int], list[int]]] = attrs.Factory(dict)

    def section(self, section: Section) -> Plan:
        gateset = self.router.gateset
        self.house(section.clean)
        if section in self.known:
            plan, start, end = self.known[section]
            moves = native_layers(self._move_to(start), gateset)
            self.route = Route.starting(end)
            return Plan([moves, plan])
        plan, start = Plan([], section.times), self.route.sites[:]
        for part in section.parts:
            if isinstance(part, Section):
                plan.parts.append(self.section(part))
            elif isinstance(part, Readout):
                plan.parts.append([[(self._sites(wires), gate) for gate, wires in part.steps]])
            else:
                closes = section.times > 1 and part is section.parts[-1]
                gates = list(self._follow(self.simplified[id(part)], start if closes else None))
                if closes:
                    self.house(section.clean)
                    gates += self._move_to(start)
                plan.parts.append(native_layers(gates, gateset))
        self.known[section] = plan, start, self.route.sites[:]
        return plan

    def house(self, clean: Wires) -> None:
        """Leaves exactly the wires in `clean` without a site."""
        for wire in clean:
            self.route.put(wire, NOWHERE)
        self._sites(sorted(set(range(len(self.route.sites))).difference(clean)))

    def _sites(self, wires: Sequence[int]) -> Wires:
        route = self.route
        for wire in wires:
            if route.sites[wire] == NOWHERE:
                route.put(wire, route.wires.index(NOWHERE))
        return tuple([route.sites[wire] for wire in wires])

    def _swap(self, a: int, b: int, zeros: int) -> list[Instruction]:
        self.route.exchange(a, b)
        return (
            [] if zeros == 2 else [(TWO, (a, b), self.router.gateset.move if zeros else EXCHANGE)]
        )

    def _move_to(self, goal: Sequence[int]) -> Iterator[Instruction]:
        held = self.route.wires
        for a, b in rearrange(self.router.patch, self.route.sites[:], goal):
            yield from self._swap(a, b, (held[a], held[b]).count(NOWHERE))

    def _follow(self, stretch: list[Instruction], home: list[int] | None) -> Iterator[Instruction]:
        """The stretch on sites, along the best route."""
        route = self.route
        choices: dict[int, list[Any]] = collections.defaultdict(list)
        trail = self.router.search(stretch, route.sites, home).trail
        while trail is not None:
            trail, at, *choice = trail
            choices[at].append(choice)
        # One-qubit gates wait for their wire's next gate, so that until then a 0 stays a 0.
        waiting: dict[int, list[Any]] = collections.defaultdict(list)

        def catch_up(wires: Sequence[int]) -> Iterator[Instruction]:
            for wire in wires:
                for matrix in waiting.pop(wire, ()):
                    if route.sites[wire] != NOWHERE:
                        yield ONE, (route.sites[wire],), matrix

        for at, (kind, wires, data) in enumerate(stretch):
            if kind is ONE:
                waiting[wires[0]].append(data)
                continue
            if kind is SWAP:
                a, b = wires
                route.relabel(a, b)
                waiting[a], waiting[b] = waiting[b], waiting[a]
                continue
            if kind is FREE or kind is AND:
                yield from catch_up(wires[-1:])
                route.put(wires[-1], NOWHERE)
            form = None
            for action, arguments in reversed(choices.get(at, ())):
                if action is FREE:
                    route.put(*arguments)
                elif action is SWAP:
                    yield from self._swap(*arguments)
                else:
                    form = arguments
            yield from catch_up(wires)
            if kind is TWO or kind is OPAQUE:
                yield kind, self._sites(wires), data
            elif form is not None:
                build = toffolis.ccz if kind is SIGN else toffolis.margolus
                yield from build(self.router.gateset, *form)
                _, b, target, first, last = form
                if first != last:
                    route.exchange(b, target)
                if kind is UNAND:
                    route.put(wires[-1], NOWHERE)
        rest = sorted(wire for wire, matrices in waiting.items() if matrices)
        self._sites(rest)
        yield from catch_up(rest)
