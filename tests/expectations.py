"""Marks for tests whose inputs are unsound on purpose."""

import pytest


def despite(*patterns):
    """Let a test pass the warnings that hold any of these patterns. All others still fail it."""
    return pytest.mark.filterwarnings(
        *(f"ignore:.*{pattern}:pvengine.base.errors.DataWarning" for pattern in patterns)
    )
