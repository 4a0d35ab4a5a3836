"""Who wins, and where that would change."""

import math
from collections.abc import Mapping

from cirq_span.algorithms import SubroutineCost
from cirq_span.counting import Resources, is_symbolic
from cirq_span.reports.baselines import FixedPointGrover
from cirq_span.reports.figures import BreakEven
from cirq_span.reports.pricing import Prices
from cirq_span.reports.wording import brief, exact
from cirq_span.search import OrSearch


def is_concrete(cost: Resources) -> bool:
    """Whether every count is a number."""
    return not is_symbolic(*cost.as_dict().values())


def break_even(
    search: OrSearch, costs: Mapping[str, Resources], prices: Prices
) -> BreakEven | None:
    """Where the search draws level with Grover search, if there is a query to compare."""
    if "grover" not in costs:
        return None
    ours, grover = costs[search.method], costs["grover"]
    if not all(map(is_concrete, costs.values())):
        # The ratio settles as the workload grows, so a large even one stands for them all.
        even = [SubroutineCost(1000, 2001, 2, copies=10**12)]
        ours = OrSearch(even, None, search.error, search.method, search.decider).resources()
        grover = FixedPointGrover(even, error=search.error).resources()
        return BreakEven(skew_for_queries=ours.queries / grover.queries)
    if search.query_norm == 0:
        return None
    slowest = max(subroutine.num_queries for subroutine in search.subroutines)
    skew = slowest * math.sqrt(search.num_items) / search.query_norm
    for_queries = skew * ours.queries / grover.queries
    if not prices.covers_subroutines:
        return BreakEven(skew=skew, skew_for_queries=for_queries)
    stated = prices.stated.get("O_x", Resources()).toffolis

    def level_price(other: Resources) -> float | None:
        saved = other.queries - ours.queries
        price = (stated * saved + ours.toffolis - other.toffolis) / saved if saved else 0
        return price if price > 0 else None

    has_toffolis = ours.toffolis and grover.toffolis
    return BreakEven(
        skew=skew,
        skew_for_queries=for_queries,
        skew_for_toffolis=skew * ours.toffolis / grover.toffolis if has_toffolis else None,
        query_price=level_price(grover),
        query_price_in_turn=level_price(costs.get("in_turn", ours)),
        stated_price=stated,
    )


def _fewer(less: int, more: int, what: str) -> str:
    """As in "3.5 times fewer queries"."""
    if more < 1.05 * less or less == 0:
        return f"fewer {what} ({exact(less)} against {exact(more)})"
    return f"{brief(more / less)} times fewer {what}"


def verdict(
    method: str, costs: Mapping[str, Resources], point: BreakEven | None, prices: Prices
) -> str:
    """One sentence on who wins. `costs` holds the search's method, "grover" and "in_turn"."""
    if point is not None and point.skew is None:
        return (
            "The counts are symbolic: on a large workload of exact subroutines, variable-time "
            "search needs fewer queries than Grover search once the slowest makes over "
            f"{brief(point.skew_for_queries)} times the root mean square of the items' queries."
        )
    # Toffolis that leave out the subroutines' own work settle nothing.
    with_toffolis = prices.covers_subroutines
    ours, grover, in_turn = costs[method], costs["grover"], costs["in_turn"]
    search = "variable-time search" + (" by the paper's method" if method == "paper" else "")
    counts = {"queries": "queries", **({"toffolis": "Toffolis"} if with_toffolis else {})}
    wins: dict[bool, list[str]] = {True: [], False: []}
    simplest = []
    for name, what in counts.items():
        mine, theirs = getattr(ours, name), getattr(grover, name)
        if mine != theirs:
            wins[mine < theirs].append(_fewer(min(mine, theirs), max(mine, theirs), what))
        if getattr(in_turn, name) < min(mine, theirs):
            simplest.append(what)
    if len(simplest) == len(counts):
        sentence = (
            f"running every subroutine in turn wins, with {exact(in_turn.queries)} queries against "
            f"{exact(ours.queries)} for {search} and {exact(grover.queries)} for Grover search"
        )
        return _sentence(sentence + (", and fewer Toffolis than either" if with_toffolis else ""))
    if wins[True] and wins[False]:
        sentence = (
            f"it is split: {search} needs {wins[True][0]}, and Grover search {wins[False][0]}"
        )
    elif wins[True]:
        sentence = f"{search} wins, with {' and '.join(wins[True])} than Grover search"
    elif wins[False]:
        sentence = f"Grover wins, with {' and '.join(wins[False])} than {search}"
    else:
        sentence = f"{search} and Grover search tie, at {exact(ours.queries)} queries"
    if simplest:
        sentence += f"; running every subroutine in turn needs fewer {simplest[0]} than either"
        if point and point.query_price_in_turn and ours.queries < in_turn.queries:
            sentence += f", unless a query costs over {brief(point.query_price_in_turn)} Toffolis"
    if not with_toffolis:
        sentence += "; to compare Toffolis too, state what a call of O_A costs"
    return _sentence(sentence)


def _sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."
