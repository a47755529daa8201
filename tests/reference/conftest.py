"""Reference cases are idealised on purpose, so here a warning is no failure: the values decide."""

import warnings

import pytest

import pvengine as pv


@pytest.fixture(autouse=True)
def warnings_allowed():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pv.DataWarning)
        yield
