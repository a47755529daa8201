import numpy as np
import pytest

import pvengine as pv

TWO = (
    b"sample,V (V),J a (mA/cm2),J b (mA/cm2)\nx,0,-30,-20\nx,0.5,-29,-19\nx,0.6,-21,-9\nx,0.7,60,70"
)


def test_a_file_shows_its_columns_and_reads_as_the_readers_do():
    file = pv.io.DataFile(TWO)
    assert file.kind() == "iv"
    assert file.headings == {1: "V (V)", 2: "J a (mA/cm2)", 3: "J b (mA/cm2)"}
    assert file.numbers[3].tolist() == [-20, -19, -9, 70]
    file.numbers[3][:] = 0  # A copy, so this spoils nothing.
    assert {name: read().jsc_mA_cm2 for name, read in file.curves().items()} == {"a": 30, "b": 20}


def test_it_can_be_asked_again_after_a_question():
    file = pv.io.DataFile(b"0,-3\n0.5,-2.9\n0.6,-2\n0.7,6", name="mine")
    with pytest.raises(pv.io.AmbiguousFileError):
        file.curves()
    columns = dict(zip(pv.io.FILE_QUANTITIES["iv"], file.headings, strict=True))
    assert "mA" in pv.io.FILE_UNITS["current"]
    (read,) = file.curves(columns=columns, units={"current": "mA"}, area_cm2=0.1).values()
    assert (read().name, read().jsc_mA_cm2) == ("mine", pytest.approx(30))
    assert np.array_equal(read().voltage_V, [0, 0.5, 0.6, 0.7])


def test_an_unknown_kind_is_named():
    with pytest.raises(ValueError, match="did you mean 'eqe'"):
        pv.io.DataFile(TWO).curves("EQE")
