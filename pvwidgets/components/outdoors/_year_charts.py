"""Charts of a year outdoors, beside that of its months."""

from collections.abc import Mapping

import numpy as np

import pvengine as pv
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Map, Series, Tag


def steps_chart(yields_kWh_m2: Mapping[str, float]) -> Chart:
    """Plot a waterfall from the first of some yields to the last, each named for its change."""
    names, levels = [*yields_kWh_m2, "yield"], list(yields_kWh_m2.values())
    places = [float(len(names) - row) for row in range(len(names))]
    bars, tags = [], []
    for name, place, start, end in zip(
        names, places, [0.0, *levels[:-1], 0.0], [*levels, levels[-1]], strict=True
    ):
        is_total = place in (places[0], places[-1])
        color = theme.CELL if is_total else theme.GREEN if end > start else theme.VERMILION
        bars.append(Series([end], [place], "", color, "bars", start, 0.9, name))
        text = f"{end:.1f}" if is_total else f"{end - start:+.1f}".replace("-", "−")
        tags.append(Tag(max(start, end), place, text, "right"))
    y = Axis("", lowest=0.4, highest=len(names) + 0.6, names=dict(zip(places, names, strict=True)))
    x = Axis("Energy (kWh/m²)", lowest=0, reach=[1.18 * max(levels)])
    return Chart(x, y, bars, "From the rating to the yield", features=tags, name="outdoor losses")


def hours_chart(year: pv.YieldResult) -> Chart:
    """Map the power of each hour of each day, on the weather's own clock."""
    midnight = year.time.astype("datetime64[D]")
    day = (midnight - year.time.astype("datetime64[Y]")).astype(int)
    hour = (year.time - midnight).astype("timedelta64[h]").astype(int)
    power_W_m2 = np.full((24, max(day.max() + 1, 365)), np.nan)
    power_W_m2[hour, day] = year.power_W_m2
    days = np.arange(power_W_m2.shape[1]) + 1.0
    return Chart(
        Axis("Day of the year"),
        Axis("Time of day (h)"),
        title="Every hour of the year",
        map=Map(days, np.arange(24) + 0.5, power_W_m2, "Power (W/m²)", "heat", lowest=0),
        name="hourly power",
    )
