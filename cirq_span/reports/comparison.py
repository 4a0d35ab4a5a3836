"""Who wins, and where that would change."""

import math
from collections.abc import Mapping

from cirq_span.algorithms import SubroutineCost
from cirq_span.counting import Resources, is_symbolic
from cirq_span.reports.baselines import FixedPointGrover
from cirq_span.reports.figures import BreakEven
from cirq_span.reports.pricing import Prices, total_t
from cirq_span.reports.wording import brief, exact
from cirq_span.search import OrSearch


def is_concrete(cost: Resources) -> bool:
    """Whether every count is a number."""
    return not is_symbolic(*cost.as_dict().values())


def break_even(
    search: OrSearch, costs: Mapping[str, Resources], prices: Prices
) -> BreakEven | None:
    """Where the search draws level with Grover search, if there is a query to compare."""
    if not is_concrete(costs[search.method]):
        # The ratio settles as the workload grows, so a large even one stands for them all.
        even = [SubroutineCost(1000, 2001, 2, copies=10**12)]
        ours = OrSearch(even, None, search.error, search.method, search.decider).resources()
        grover = FixedPointGrover(even, error=search.error).resources()
        return BreakEven(skew_for_queries=ours.queries / grover.queries)
    if "grover" not in costs or search.query_norm == 0:
        return None
    ours, grover = costs[search.method], costs["grover"]
    slowest = max(subroutine.num_queries for subroutine in search.subroutines)
    skew = slowest * math.sqrt(search.num_items) / search.query_norm
    for_queries = skew * ours.queries / grover.queries
    if not prices.covers_subroutines:
        return BreakEven(skew=skew, skew_for_queries=for_queries)
    stated = prices.stated.get("O_x", Resources()).toffolis
    has_toffolis = ours.toffolis and grover.toffolis
    return BreakEven(
        skew=skew,
        skew_for_queries=for_queries,
        skew_for_toffolis=skew * ours.toffolis / grover.toffolis if has_toffolis else None,
        query_price=_level_price(ours, grover, stated),
        query_price_in_turn=_level_price(ours, costs.get("in_turn", ours), stated),
        stated_price=stated,
    )


def _level_price(one: Resources, other: Resources, stated: int) -> float | None:
    """The Toffolis in a query at which two costs are equal, given those that they include."""
    saved = other.queries - one.queries
    price = (stated * saved + one.toffolis - other.toffolis) / saved if saved else 0
    return price if price > 0 else None


def _fewer(less: int, more: int, what: str) -> str:
    """As in "3.5 times fewer queries"."""
    if more < 1.05 * less or less == 0:
        return f"fewer {what} ({exact(less)} against {exact(more)})"
    return f"{brief(more / less)} times fewer {what}"


def verdict(
    search: OrSearch, costs: Mapping[str, Resources], point: BreakEven | None, prices: Prices
) -> str:
    """One sentence on who wins. `costs` holds the search's method and the baselines."""
    if point is not None and point.skew is None:
        return (
            "The counts are symbolic: on a large workload of exact subroutines, variable-time "
            "search needs fewer queries than Grover search once the slowest makes over "
            f"{brief(point.skew_for_queries)} times the root mean square of the items' queries."
        )
    if not {"grover", "in_turn"} <= costs.keys():
        return "There is no verdict, as a baseline cannot be counted; the reason is given below."
    # Toffolis that leave out the subroutines' own work settle nothing.
    with_toffolis = prices.covers_subroutines
    ours, grover, in_turn = costs[search.method], costs["grover"], costs["in_turn"]
    name = "variable-time search" + " by the paper's method" * (search.method == "paper")
    counts = {"queries": "queries", **({"toffolis": "Toffolis"} if with_toffolis else {})}
    wins: dict[bool, list[str]] = {True: [], False: []}
    simplest = []
    for field, what in counts.items():
        mine, theirs = getattr(ours, field), getattr(grover, field)
        if mine != theirs:
            wins[mine < theirs].append(_fewer(min(mine, theirs), max(mine, theirs), what))
        if getattr(in_turn, field) < min(mine, theirs):
            simplest.append(what)
    never_more = all(
        getattr(in_turn, field) <= getattr(cost, field)
        for field in counts
        for cost in (ours, grover)
    )
    if simplest and never_more:
        sentence = (
            f"running every subroutine in turn wins, with {exact(in_turn.queries)} queries against "
            f"{exact(ours.queries)} for {name} and {exact(grover.queries)} for Grover search"
        )
        return _sentence(sentence + ", and fewer Toffolis than either" * ("Toffolis" in simplest))
    if wins[True] and wins[False]:
        sentence = f"it is split: {name} needs {wins[True][0]}, and Grover search {wins[False][0]}"
    elif wins[True]:
        sentence = f"{name} wins, with {' and '.join(wins[True])} than Grover search"
    elif wins[False]:
        sentence = f"Grover wins, with {' and '.join(wins[False])} than {name}"
    else:
        sentence = f"{name} and Grover search tie, at {exact(ours.queries)} queries"
    ahead_in_t = total_t(ours, search.error) < total_t(grover, search.error)
    if with_toffolis and ours.toffolis < grover.toffolis and not ahead_in_t:
        sentence += ", though Grover needs fewer T gates once rotations are synthesised"
    if simplest:
        sentence += f"; running every subroutine in turn needs fewer {simplest[0]} than either"
        rivals = [cost for cost in (ours, grover) if cost.queries < in_turn.queries]
        if point and rivals:
            price = min(_level_price(cost, in_turn, point.stated_price) or 0 for cost in rivals)
            sentence += f", unless a query costs over {brief(price)} Toffolis"
    if not with_toffolis:
        sentence += "; to compare Toffolis too, state what a call of O_A costs"
    return _sentence(sentence)


def _sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."
