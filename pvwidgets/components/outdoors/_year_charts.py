"""Charts of a year outdoors, beside that of its months."""

from collections.abc import Mapping

import numpy as np

import pvengine as pv
from pvwidgets.charts.studies import row_axis
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Map, Series, Tag


def steps_chart(yields_kWh_m2: Mapping[str, float]) -> Chart:
    """Plot a waterfall from the first of some yields to the last, each named for its change."""
    names, levels = [*yields_kWh_m2, "yield"], list(yields_kWh_m2.values())
    places = [float(len(names) - row) for row in range(len(names))]
    decimals = 1 + sum(max(levels) < size for size in (100, 10, 1))  # A short file yields little.
    bars, tags = [], []
    for name, place, start, end in zip(
        names, places, [0.0, *levels[:-1], 0.0], [*levels, levels[-1]], strict=True
    ):
        is_total = place in (places[0], places[-1])
        color = theme.CELL if is_total else theme.GREEN if end > start else theme.VERMILION
        bars.append(Series([end], [place], "", color, "bars", start, 0.9, name))
        text = (
            f"{end:.{decimals}f}" if is_total else f"{end - start:+z.{decimals}f}".replace("-", "−")
        )
        tags.append(Tag(max(start, end), place, text, "right"))
    y = row_axis("", names)
    x = Axis("Energy (kWh/m²)", lowest=0, reach=[1.18 * max(levels)])
    return Chart(x, y, bars, "From the rating to the yield", features=tags, name="outdoor losses")


def hours_chart(year: pv.YieldResult) -> Chart:
    """Map the power of each hour of each day, on the weather's own clock; several years are averaged."""
    # A typical year takes its months from different years, so only month and day place an hour.
    midnight, first = year.time.astype("datetime64[D]"), year.time.astype("datetime64[M]")
    month, day = first.astype(int) % 12, (midnight - first).astype(int)
    has_leap_day = np.any((month == 1) & (day == 28))
    lengths = np.array([31, 28 + has_leap_day, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    hour = (year.time - midnight).astype("timedelta64[h]").astype(int)
    place = hour, (np.cumsum(lengths) - lengths)[month] + day
    total_W_m2, counts = np.zeros((2, 24, lengths.sum()))
    np.add.at(total_W_m2, place, year.power_W_m2)
    np.add.at(counts, place, 1)
    power_W_m2 = total_W_m2 / np.where(counts, counts, np.nan)
    days = np.arange(lengths.sum()) + 1.0
    return Chart(
        Axis("Day of the year"),
        Axis("Time of day (h)"),
        title="Every hour of the year",
        map=Map(days, np.arange(24) + 0.5, power_W_m2, "Power (W/m²)", "heat", lowest=0),
        name="hourly power",
    )
