"""A cell's year outdoors."""

import dataclasses
import functools
import html
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import ipywidgets as w
import traitlets

import pvengine as pv
from pvengine.base.description import Description
from pvengine.base.errors import collected_warnings, unknown_name
from pvengine.base.fields import FieldSpec, field
from pvengine.base.progress import tracked
from pvwidgets.charts.studies import yield_chart
from pvwidgets.components.outdoors._year_charts import hours_chart, steps_chart
from pvwidgets.parts.component import Component
from pvwidgets.parts.controls import Choice
from pvwidgets.parts.elements import columns, heading, lean, row, side_by_side, text, tiles_html
from pvwidgets.parts.files import UploadedFile
from pvwidgets.parts.plot import Plot

_SITES = {"Greensboro": "North Carolina", "Miami": "Florida", "Sand Point": "Alaska"}
_RATED_K = 298.15


class Mounting(Description):
    """How a cell stands outdoors. The fields are arguments of `pv.annual_yield`."""

    tilt_deg: float | None = field(
        "Tilt", "°", default=None, at_least=0, at_most=180, slider=(0, 90),
        unset="the latitude", help="0 is flat, and 90 a wall.",
    )  # fmt: skip
    azimuth_deg: float | None = field(
        "Azimuth", "°", default=None, at_least=0, at_most=360, slider=(0, 360),
        unset="to the equator", help="The way it faces: 90 is east, and 180 south.",
    )  # fmt: skip
    angular_loss: float = field(
        "Loss of slanting light", default=0.16, at_least=0, at_most=0.3, slider=(0, 0.3),
        help="Martin and Ruiz's coefficient: 0.16 for clean glass, and 0 for no loss.",
    )  # fmt: skip
    cell_temperature_K: float | None = field(
        "Cell temperature", "K", default=None, at_least=150, at_most=1000, slider=(250, 370),
        unset="from the weather", hint="use kelvin",
        help="Left empty, it is that of an open rack in each hour's sun and wind.",
    )  # fmt: skip


class _Year(NamedTuple):
    weather: pv.Weather
    result: pv.YieldResult
    steps_kWh_m2: dict[str, float]


def _weather_or_file(given: Any) -> Any:
    """Return a path as the file that it names, and anything else as it is."""
    if isinstance(given, str | os.PathLike) and given not in _SITES:
        weather = pv.read_weather(given)  # It knows what to say of a path that is wrong.
        path = Path(given).expanduser()
        return UploadedFile(path.name, path.read_bytes()) if path.is_file() else weather
    return given


def _solve(cell: pv.SolarCell, source: Any, mounting: Mounting, optics: Any) -> _Year:
    """Solve the year, and twice more with causes of loss left out, to tell them apart."""
    if not isinstance(source, pv.Weather):
        source = pv.read_weather(source.content if isinstance(source, UploadedFile) else source)
    solve = functools.partial(pv.annual_yield, cell, source, optics=optics)
    cool = mounting.replace(cell_temperature_K=_RATED_K)
    simpler = {"colour and dim light": cool.replace(angular_loss=0), "slanting light": cool}
    result = solve(**mounting.field_values())
    steps = {"as rated": result.rated_efficiency * result.irradiation_kWh_m2}
    with collected_warnings():  # They are about years that are not on screen.
        for name, each in tracked(simpler.items(), "Telling the losses apart"):
            steps[name] = solve(**each.field_values()).energy_kWh_m2
    return _Year(source, result, steps | {"temperature": result.energy_kWh_m2})


class YieldExplorer(Component):
    """The energy that a cell gives in a year at a site: by month, by hour, and what is lost.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. GaAs by default.
        weather: A `pv.Weather`, the path of a weather file, or "Greensboro", "Miami" or "Sand Point".
        optics: The optical method.

    Attributes:
        weather: Assignable: a `pv.Weather` or the name of a sample. An upload stands here too.
        mounting: Has `tilt_deg`, `azimuth_deg`, `angular_loss` and `cell_temperature_K`, as in
            `pv.annual_yield`; change it with `mounting.replace(...)`.
        result: The `pv.YieldResult` on screen.
        steps_kWh_m2: The yield at the rated efficiency, and after each cause of loss in turn.
    """

    weather = traitlets.Any("Greensboro")
    mounting = traitlets.Instance(Mounting, args=())
    optics = traitlets.Instance(pv.OpticalMethod, allow_none=True)  # type: ignore[call-overload]

    value_type = pv.SolarCell
    variable = "cell"
    inputs: ClassVar[tuple[str, ...]] = ("value", "weather", "mounting", "optics")

    def __init__(
        self,
        cell: Any = None,
        weather: pv.Weather | str | os.PathLike[str] = "Greensboro",
        *,
        optics: pv.OpticalMethod | None = None,
    ) -> None:
        super().__init__("A year outdoors", pv.presets.gaas() if cell is None else cell)
        self.weather, self.optics = _weather_or_file(weather), optics
        self.steps_kWh_m2: dict[str, float] = {}
        self.site = Choice(
            FieldSpec("Site"),
            [(f"{name}, {state}", name) for name, state in _SITES.items()],
            self.guarded(functools.partial(setattr, self, "weather")),
        )
        self.uploader = self.upload("weather file", self._received)
        self._place, self._plane = text("", "pv-remark"), text("", "pv-remark")
        self.tiles = lean(w.HTML)
        self.months_plot, self.losses_plot, self.hours_plot = Plot(250), Plot(250), Plot(220)
        self.observe(lambda _: self._show_site(), "weather")
        self._show_site()
        formats = text("EPW, TMY3, TMY2, PVGIS, NSRDB or SolarAnywhere", "pv-remark")
        controls = [
            heading("Weather"), self.site.widget, self._place, row(self.uploader, formats),
            heading("Mounting"), self.form(trait="mounting"), self._plane,
        ]  # fmt: skip
        views = [self.tiles, columns(self.months_plot, self.losses_plot), self.hours_plot]
        self.assemble(side_by_side(controls, views))

    @traitlets.validate("weather")
    def _checked_weather(self, proposal: Any) -> Any:
        # Never a path: the trait may be set from an address, which must read no file of the server's.
        given = proposal.value
        if not (isinstance(given, pv.Weather | UploadedFile) or str(given) in _SITES):
            raise ValueError(unknown_name("a sample of weather", f"{given!s:.60}", _SITES))
        return given

    def _show_site(self) -> None:
        self.site.show(self.weather, getattr(self.weather, "name", ""))

    def _received(self, file_name: str, content: bytes) -> None:
        pv.read_weather(content)  # A file that cannot be read changes nothing.
        self.weather = UploadedFile(file_name, content)

    def job(self) -> Callable[[], _Year]:
        return functools.partial(_solve, self.value, self.weather, self.mounting, self.optics)

    def public_result(self, computed: _Year) -> pv.YieldResult:
        return computed.result

    def show(self, result: _Year) -> None:
        weather, year, self.steps_kWh_m2 = result
        self.months_plot.show(dataclasses.replace(yield_chart(year), title="Month by month"))
        self.losses_plot.show(steps_chart(result.steps_kWh_m2))
        self.hours_plot.show(hours_chart(year))
        rated = {"rated efficiency": f"{100 * year.rated_efficiency:.2f} %"}
        self.tiles.value = tiles_html({**year.summary(), **rated})
        about = weather.summary()
        place = f"{about['place']}: {about['global horizontal']} on level ground."
        self._place.value = html.escape(place)
        self._plane.value = (
            f"Tilted by {year.tilt_deg:.1f}°, and facing {year.azimuth_deg:g}° from north."
        )

    def python_source(self) -> str:
        given = self.mounting.as_call()[2]
        keywords = "".join(f", {name}={value!r}" for name, value in given.items())
        source = super().python_source()
        if self.optics:
            source += pv.io.to_python(self.optics, "optics").partition("\n\n")[2]
            keywords += ", optics=optics"
        if not isinstance(self.weather, pv.Weather):
            name = getattr(self.weather, "name", self.weather)
            source += f"weather = pv.read_weather({name!r})\n"
        return f"{source}year = pv.annual_yield(cell, weather{keywords})\n"
