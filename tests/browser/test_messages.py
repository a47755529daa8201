"""What passes between kernel and browser for a step of a slider, and while a slow job runs."""

import pytest
from playwright.sync_api import expect

import pvengine as pv


@pytest.mark.parametrize("can_unpack", [True, False])
def test_a_step_is_one_message_or_else_goes_the_plain_way(dashboard, visit, can_unpack):
    frames = []
    visit.page.on("websocket", lambda socket: socket.on("framereceived", frames.append))
    if not can_unpack:  # As if ipywidgets had renamed the method that courier.js looks for.
        visit.page.add_init_script("""const Plain = Blob; Blob = function ([text, ...rest], kind) {
            if (typeof text === "string") text = text.replace("other?._handle_comm_msg", "other?.gone");
            return new Plain([text, ...rest], kind);
        }""")
    dashboard("cell", 2)
    counts = []
    for _ in range(4):
        frames.clear()
        curve = visit.page.locator(".bqplot.figure path.line").first.get_attribute("d")
        visit.handle("Thickness").press("ArrowLeft")
        visit.page.wait_for_timeout(1000)
        assert visit.page.locator(".bqplot.figure path.line").first.get_attribute("d") != curve
        texts = [it if isinstance(it, str) else it.decode("latin-1") for it in frames]
        # The address is written apart, once the slider has come to rest.
        counts.append(sum('"method"' in it and '"scene"' not in it for it in texts))
    assert min(counts) in ([1] if can_unpack else range(4, 100))


def test_a_patterned_cell_shows_a_rough_answer_and_then_the_right_one(dashboard, visit):
    dashboard("cell", 2)
    visit.page.evaluate("""new MutationObserver(() => {
        window.roughly ??= document.querySelector(".pv-rough .pv-tiles b")?.textContent;
    }).observe(document.body, {subtree: true, attributes: true, childList: true})""")
    visit.menu("preset…", "Thin GaAs with nanoparticles")
    result = pv.solve_iv(pv.presets.nanoparticle_gaas())
    visit.expect_tile("Jsc", result.summary()["Jsc"])
    expect(visit.page.locator(".pv-rough:visible")).to_have_count(0)
    assert visit.page.evaluate("window.roughly")
