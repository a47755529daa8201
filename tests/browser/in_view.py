"""Whether a component can be used on a laptop without scrolling."""

import re

from playwright.sync_api import expect

_SCREEN = {"width": 1366, "height": 768}
_BAR_PX = 44
_CODE_NAME = re.compile(r"[a-z]_(nm|cm|ns|eV|ohm|mA|um)|items\.\d")


def on_laptop(visit):
    visit.page.set_viewport_size(_SCREEN)
    return visit


def assert_in_view(card):
    """Check that a card's controls and results fit together under the bar, with no code name."""
    body = card.locator(".pv-body").first
    top, box = card.bounding_box()["y"], body.bounding_box()
    assert box["y"] + box["height"] - top <= _SCREEN["height"] - _BAR_PX
    expect(body).not_to_contain_text(_CODE_NAME, use_inner_text=True)
