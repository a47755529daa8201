"""Reading a plot as its user does: from the ticks that are drawn, and from the cursor."""

import numpy as np
from playwright.sync_api import expect

from tests.widgets.drawn import number

_TICKS = """(figure, anchor) =>
  [...figure.querySelectorAll(`.axis[text-anchor=${anchor}] .tick`)].map(tick => {
    const line = tick.querySelector('line').getBoundingClientRect();
    return [tick.textContent, anchor === 'end' ? line.top : line.left, tick.__data__];
})"""


class Shown:
    """One figure on a page."""

    def __init__(self, figure):
        self.figure, self.page = figure, figure.page

    def ticks(self, axis):
        """The label, the pixel on the page and bqplot's own value of each tick, in rising order."""
        self.page.wait_for_timeout(150)  # Ticks move in an animation frame of their own.
        found = self.figure.evaluate(_TICKS, "end" if axis == "y" else "middle")
        return sorted(((*tick[:2], float(tick[2])) for tick in found), key=lambda tick: tick[2])

    def labels(self, axis):
        return [label for label, _, _ in self.ticks(axis)]

    def pixel(self, axis, value):
        """Where a value lies on a linear or stretched axis, judged by its labels alone."""
        values, pixels = np.array([(number(it[0]), it[1]) for it in self.ticks(axis)]).T
        at = np.clip(np.searchsorted(values, value), 1, len(values) - 1)
        slope = (pixels[at] - pixels[at - 1]) / (values[at] - values[at - 1])
        return float(pixels[at] + slope * (value - values[at]))

    def move_to(self, x, y, steps=1):
        self.figure.scroll_into_view_if_needed()
        self.page.mouse.move(self.pixel("x", x), self.pixel("y", y), steps=steps)

    def read(self, x, y):
        """Point at a place, and return the x that the cursor gives, and its readings by name."""
        self.move_to(x, y)
        readout = self.figure.locator(".pv-readout")
        expect(readout).to_be_visible()
        rows = readout.locator(".pv-reading").evaluate_all(
            "rows => rows.map(row => [...row.children].slice(1).map(part => part.textContent.trim()))"
        )
        heading = readout.locator("strong").inner_text()
        return number(heading), {name: number(text) for name, text in rows}

    def drag(self, start, end):
        self.move_to(*start)
        self.page.mouse.down()
        self.move_to(*end, steps=4)
        self.page.mouse.up()

    def features(self):
        return self.figure.locator(".pv-feature").all_text_contents()


def shown(within, index=0):
    return Shown(within.locator(".pv-figure:visible").nth(index))
