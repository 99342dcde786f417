"""A simulation's CSV table."""

from collections.abc import Iterator

from markph.report import text
from markph.schemas.simulation import SimulationResult

COLUMNS = ("subjects", "quantity", "name", "mark", "value", "se", "trials")


def rows(result: SimulationResult) -> Iterator[text.Row]:
    for size in result.power_curve:
        cells: list[tuple[text.Cell, ...]] = [
            ("trials", name, None, getattr(size, name))
            for name in ("replicates", "not_estimable", "mean_events")
        ]
        waning = {"time_trend": size.rejection.time_trend} if size.rejection.time_trend else {}
        shares = {"rejection": text.rejection_rates(size) | waning, "coverage": dict(size.coverage)}
        cells += [
            (quantity, name, None, share.rate, share.se, share.trials)
            for quantity, rates in shares.items()
            for name, share in rates.items()
        ]
        cells += [
            (curve, name, mark, value)
            for curve in ("beta", "ve", "cv")
            for name, series in getattr(size.curves, curve)
            for mark, value in zip(size.curves.marks, series, strict=True)
        ]
        for row in cells:
            yield dict(zip(COLUMNS, (size.subjects, *row), strict=False))
