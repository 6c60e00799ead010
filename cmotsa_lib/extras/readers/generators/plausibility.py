"""Checks that what was read makes sense, whichever reader made it. None of them refuses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....checks import Array, Doubt
from ....dispatch.system import Losses
from ....dispatch.units import Units
from ...exact.reachable_limits import reach_of

DWARFS = 10  # times the other terms
HUGE_LOSS = 0.15


def doubts(
    units: Units, losses: Losses | None, one_hour: bool, demands: Array | None = None
) -> list[str]:
    units = _at_reachable_outputs(units, demands)
    found = [*_dwarfing_terms(units), *_wrong_signs(units), *_shares(units)]
    if losses:
        found += _odd_losses(units, losses)
    return [*map(Doubt, found), *(_idle_ramps(units) if one_hour else ())]


def _at_reachable_outputs(units: Units, demands: Array | None) -> Units:
    """The units with a p_max that they can reach: "full output" never means a stand-in like 1e9."""
    if demands is None or not demands.size:
        demands = np.array([len(units) * np.quantile(units["p_max"], 0.5, method="lower")])
    ceilings = reach_of(units, None, demands.min(), demands.max())[1]
    if np.isinf(ceilings).all():
        return units
    p_max, last = units.by_row("p_max").copy(), units.starts[1:] - 1
    highest = ceilings.clip(units.by_row("p_min")[last])
    p_max[last] = np.minimum(p_max[last], highest)
    return replace(units, columns=units.columns | {"p_max": p_max})


def _who(units: Units, rows: Array) -> str:
    owners = np.unique(np.searchsorted(units.starts, np.flatnonzero(rows), "right") - 1)
    more = f" and {len(owners) - 3:,} more" if len(owners) > 3 else ""
    return ", ".join(units.names[i] for i in owners[:3]) + more


def _terms(units: Units, prefix: str) -> dict[str, Array]:
    """The terms of a curve at full output."""
    p, value = units.by_row("p_max"), units.by_row
    terms = {
        f"{prefix}_{name}": value(f"{prefix}_{name}") * p**k
        for k, name in enumerate(("const", "lin", "quad"))
    }
    if prefix == "cost":
        return terms | {"valve_amp": abs(value("valve_amp"))}
    size = value("em_exp_amp")
    return terms | {"em_exp_amp": size * np.exp(value("em_exp_rate") * p * (size != 0))}


def _dwarfing_terms(units: Units) -> Iterator[str]:
    for prefix in ("cost", "em"):
        terms = {name: abs(term) for name, term in _terms(units, prefix).items()}
        for name in [*terms][2:]:
            rest = sum(term for other, term in terms.items() if other != name)
            rows = (terms[name] > DWARFS * rest) & (rest > 0)
            # Published sets hold a few emission curves like that; a missing factor hits them all.
            if rows.mean() > (0 if prefix == "cost" else 0.5):
                what = "quadratic term" if name.endswith("quad") else "term"
                yield (
                    f"At full output the {what} {name} dwarfs the rest for {_who(units, rows)}. "
                    "Is a factor missing, or are two columns exchanged?"
                )


def _wrong_signs(units: Units) -> Iterator[str]:
    for prefix, what in (("cost", "cost"), ("em", "emission")):
        if np.sum([*_terms(units, prefix).values()], axis=0)[units.starts[1:] - 1].sum() < 0:
            yield f"The total {what} at full output is negative. Is a sign or a factor wrong?"


def _shares(units: Units) -> Iterator[str]:
    for name in ("p_min", "ramp_up"):
        values = np.nan_to_num(units[name])
        if 0 < values.max() <= 1 and units["p_max"][values > 0].min() >= 20:
            what = "minima" if name == "p_min" else "ramps"
            yield (
                f"The {what} ({name}) were read as power, but look like shares of p_max. If they "
                "are, multiply them by it."
            )


def _idle_ramps(units: Units) -> Iterator[str]:
    ramped = ~np.isnan(np.fmin(units.by_row("ramp_up"), units.by_row("ramp_down")))
    if (rows := ramped & np.isnan(units.by_row("p_prev"))).any():
        yield (
            f"The ramps of {_who(units, rows)} have no effect: they need a previous output "
            "(p_prev) or a second hour."
        )


def _odd_losses(units: Units, losses: Losses) -> Iterator[str]:
    low, high = units["p_min"], units["p_max"]
    P = np.array([(low + high) / 2, high])
    quadratic = (P @ losses.B * P).sum(axis=1)
    shares = (quadratic + P @ losses.B0 + losses.B00) / np.maximum(P.sum(axis=1), 1e-300)
    if shares.min() < 0 or shares.max() > HUGE_LOSS:
        share = shares.min() if shares.min() < 0 else shares.max()
        yield (
            f"The loss is {'negative' if share < 0 else 'huge'}: {share:.1%} of the output. Is a "
            "factor missing, or are the coefficients per-unit?"
        )
    elif 0 < quadratic[1] < 1e-3 * high.sum() and high.max() <= 20:
        yield (
            "The loss matrix loses under 0.1% at full output. If the powers are per-unit and "
            "B is per MW, multiply B by the MVA base and divide B00 by it."
        )
