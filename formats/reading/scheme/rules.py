"""The engine's rules and settings from a tool's options, which must agree with each other."""

from __future__ import annotations

from ....algorithms.model.fittings import FittingKind, FittingPrices
from ....algorithms.model.hydraulics import Friction, FrictionLaw
from ....algorithms.model.rules import Rules
from ....algorithms.model.settings import Effort, Method, Settings
from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from ...layers import Values
from ..prices.catalogue import built_in_catalogue, read_catalogue
from ..prices.fitting_prices import read_fitting_prices

# The published method holds a flock of whole networks, and finds nothing at larger sizes.
MOST_PUBLISHED_OUTLETS = 2000
NOT_PUBLISHED = (
    *("SHIFT_FIELD", "SHIFTS", "OPEN_PROBABILITY", "OPEN_PROBABILITY_FIELD"),
    *("PUMP", "PUMP_FIELD", "VALVE_COST", "SOURCE_COST_FIELD", "LINES"),
)


def read_rules(values: Values, progress: Progress) -> Rules:
    refuse(
        {
            tr("The minimum velocity (MIN_VELOCITY) must be below the maximum (MAX_VELOCITY)."): (
                values["MIN_VELOCITY"] >= values["MAX_VELOCITY"]
            ),
            tr("The burial depth (BURIAL_DEPTH) exceeds the deepest trench (MAX_TRENCH_DEPTH)."): (
                values["DEM"] is not None and values["BURIAL_DEPTH"] > values["MAX_TRENCH_DEPTH"]
            ),
        }
    )
    if values["CATALOGUE"] is None:
        catalogue = built_in_catalogue(values["BUILT_IN_CATALOGUE"], progress)
    else:
        catalogue = read_catalogue(values["CATALOGUE"], progress)
    friction = Friction(
        FrictionLaw(values["FRICTION"]),
        values["LOSS_FACTOR"],
        values["POWER_COEFFICIENT"],
        values["POWER_FLOW_EXPONENT"],
        values["POWER_DIAMETER_EXPONENT"],
    )
    return Rules(
        catalogue,
        friction,
        min_velocity=values["MIN_VELOCITY"],
        max_velocity=values["MAX_VELOCITY"],
        max_gradient=values["MAX_GRADIENT"] or None,
        trench_cost=values["TRENCH_COST"],
        burial_depth=values["BURIAL_DEPTH"],
        max_trench_depth=values["MAX_TRENCH_DEPTH"],
        pressure_margin=values["PRESSURE_MARGIN"],
        split_pipes=values["SPLIT_PIPES"],
        min_stretch=values["MIN_STRETCH"],
        fittings=_fitting_prices(values, progress),
    )


def _fitting_prices(values: Values, progress: Progress) -> FittingPrices:
    if values["FITTING_PRICES"] is None:
        return FittingPrices()
    prices = read_fitting_prices(values["FITTING_PRICES"], progress)
    overruled = {
        "VALVE_COST": values["VALVE_COST"] is not None
        and bool({FittingKind.VALVE, FittingKind.BREAK_TANK} & set(prices.rows)),
        "PUMP_COST": values["PUMP_COST"] > 0 and FittingKind.PUMP in prices.rows,
    }
    for name in filter(overruled.get, overruled):
        progress.warn(tr("{option} overrides the price in FITTING_PRICES.").format(option=name))
    return prices


def read_settings(values: Values) -> Settings:
    method = Method(values["METHOD"])
    refuse(
        {
            tr("Free junctions (FREE_JUNCTIONS) need a DEM, to give each tee its ground level."): (
                values["FREE_JUNCTIONS"] and values["DEM"] is None
            ),
            tr("Going round hills (AROUND_HILLS) needs a DEM."): (
                values["AROUND_HILLS"] and values["DEM"] is None
            ),
            tr(
                "The published method (METHOD) knows no split pipes (SPLIT_PIPES) and no free "
                "junctions (FREE_JUNCTIONS). Turn them off, or use the default method."
            ): method is Method.PUBLISHED and (values["SPLIT_PIPES"] or values["FREE_JUNCTIONS"]),
        }
    )
    return Settings(
        method,
        Effort(values["EFFORT"]),
        downhill_only=values["LAYOUT_RULE"] == 1,
        population=values["POPULATION"],
        iterations=values["ITERATIONS"],
        seed=values["SEED"],
        time_limit=values["TIME_LIMIT"] or None,
        solver_seconds=values["SOLVER_TIME_LIMIT"],
        plots_heads=values["PLOTS_HEADS"],
    )


def read_drawn_settings(values: Values) -> Settings:
    return Settings(
        effort=Effort(values["EFFORT"]),
        seed=values["SEED"],
        solver_seconds=values["SOLVER_TIME_LIMIT"],
        plots_heads=values["PLOTS_HEADS"],
    )


def check_published(values: Values, sources: int, outlets: int) -> None:
    """It stays as it was published."""
    if values.get("METHOD") != Method.PUBLISHED:
        return
    unknown = [
        name for name in NOT_PUBLISHED if values[name] is not None and values[name] is not False
    ]
    if unknown or sources > 1:
        text = tr(
            "The published method (METHOD) knows one gravity source with every outlet open, and "
            "not {names}. Use the default method."
        )
        raise InputError(
            text.format(names=listing(unknown + [tr("several sources")] * (sources > 1)))
        )
    if outlets > MOST_PUBLISHED_OUTLETS:
        text = tr("The published method takes at most {most:,} outlets. Use the default method.")
        raise InputError(text.format(most=MOST_PUBLISHED_OUTLETS))


def refuse(contradictions: dict[str, bool]) -> None:
    """Raise with every sentence that applies."""
    found = [text for text, applies in contradictions.items() if applies]
    if found:
        raise InputError(" ".join(found))
