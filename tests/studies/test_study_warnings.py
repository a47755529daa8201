"""Searches give the warnings of their answer, and trends give each kind once."""

import functools

import pytest

import pvengine as pv
from pvengine.base.errors import Caution, Remedy
from pvengine.studies.tally import tallied

COOL = Remedy("Cool it", functools.partial(pv.with_parameters, values={"temperature_K": 300}))


class Wary(pv.DetailedBalance):
    """Doubts heat, bright light and wide gaps, in words that hold the numbers."""

    def respond(self, site):
        response = super().respond(site)
        if (kelvin := site.illumination.cell.temperature_K) > 340:
            response.notes.append(Caution(f"{kelvin:g} K is hot.", COOL))
        if self.band_gap_eV > 1.02:
            response.notes.append(Caution(f"{self.band_gap_eV:.4f} eV is wide."))
        return response


def cell_of(gap_eV):
    return pv.SolarCell([pv.Junction(model=Wary(band_gap_eV=gap_eV), name="absorber")])


def test_a_search_gives_only_the_warnings_of_its_best_design():
    assert not pv.optimize(cell_of(1), {"temperature_K": (280, 400)}).warnings
    with pytest.warns(pv.DataWarning) as caught:
        worst = pv.optimize(cell_of(1), {"temperature_K": (280, 400)}, minimize=True)
    assert [str(it.message) for it in caught] == list(worst.warnings) == ["400 K is hot."]
    assert worst.warnings[0].remedy.label == COOL.label


def test_a_ranking_warns_of_the_cell_and_of_what_its_best_changes_bring():
    gap = ["absorber.model.band_gap_eV"]
    with pytest.warns(pv.DataWarning) as caught:
        ranking = pv.rank_parameters(cell_of(1).replace(temperature_K=350), parameters=gap)
    hot, wide = ranking.warnings
    assert (hot, len(caught)) == ("350 K is hot.", 2)
    assert wide.startswith(f"{ranking.improvements[0].better_value:.4f} eV is wide.")


def test_trends_give_each_kind_once_with_its_remedy():
    with pytest.warns(pv.DataWarning) as caught:
        trend = pv.solve_temperature(cell_of(1))
    (hot,) = trend.warnings
    assert hot == "350 K is hot. (At 3 of 7 points, first at 1 suns and 350 K.)"
    assert (hot.remedy.label, len(caught)) == (COOL.label, 1)
    assert trend.curves[-1].warnings == ("400 K is hot.",)
    with pytest.warns(pv.DataWarning, match="1.3000 eV is wide.$") as caught:
        pv.solve_concentration(cell_of(1.3), suns=[1, 10])
    assert len(caught) == 1


def test_numbers_and_prefixes_do_not_make_kinds_but_a_second_junction_does():
    points = [
        ("a", ["Junction 1: 950 nm.", "Junction 2: -1,200.5 nm."]),
        ("b", ["Junction 1: 1.2e+03 µm."]),
    ]
    assert tallied(points, 5) == [
        "Junction 1: 950 nm. (At 2 of 5 points, first at a.)",
        "Junction 2: -1,200.5 nm. (At 1 of 5 points, first at a.)",
    ]
    many = tallied([("a", ["x" * length for length in range(1, 31)])], 1)
    assert (len(many), many[-1]) == (11, "The points gave 20 more kinds of warning.")
