"""Before a job, the waveform and spectrum; after it, single panels; and help on both."""

import re
import struct

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.signal import welch

from tests.support.client import body_of, problem_of
from tests.web.signals import FS, TIME, coupled, noise, table


def test_preview_keeps_spikes_and_gaps_and_gives_welchs_spectrum(client):
    x = noise()
    x[5000] = 40
    signal = client.upload(table({"x": x}, np.where(TIME < 6, TIME, TIME + 3)))
    path = f"/v1/signals/{signal['id']}/preview"
    whole = body_of(client.get(path))
    high = np.array(whole["high"], float)
    assert (np.nanmax(high), whole["stop"]) == (40, 11)
    assert whole["time"][np.nanargmax(high)] == pytest.approx(5000 / FS, abs=0.01)
    assert np.array(whole["time"])[np.isnan(high)].tolist() == [6]

    part = body_of(client.get(f"{path}?channel=x&start=1&stop=4"))
    frequencies, power = welch(x[FS : 4 * FS], FS, nperseg=1024)
    expected = [frequencies[1:-1], power[1:-1]]
    np.testing.assert_allclose([part["frequencies"], part["power"]], expected)
    assert problem_of(client.get(f"{path}?start=20"), 422)["field"] == "start"
    problem_of(client.get(f"/v1/signals/{'0' * 32}/preview"), 404)


def test_from_a_drag_on_the_waveform_to_a_single_panel(tab):
    tab.choose_file("x.csv", table({"x": coupled(192, 64).clip(-2, 2)}, 10 + TIME))
    tab.drag_across_waveform(0.75, 0.25)
    box = tab["waveform-box"].bounding_box()
    assert tab["selection"].bounding_box()["width"] == pytest.approx(box["width"] / 2, abs=3)
    tab["nperseg"].fill("64")
    used = tab.analyse()["parameters"]
    assert (used["start"], used["stop"]) == pytest.approx((12, 16), abs=0.02)
    expect(tab["waveform-box"]).to_be_hidden()

    tab["single-panel"].locator("summary").click()
    tab["figure-panel"].select_option("phase")
    tab["figure-dpi"].fill("1")
    tab["panel-downloads"].get_by_role("button", name="PNG").click()
    expect(tab["figure-dpi-error"]).to_contain_text("at least 50")
    tab["figure-dpi"].fill("100")
    expect(tab["figure-dpi-error"]).to_be_hidden()
    with tab.page.expect_download() as download:
        tab["panel-downloads"].get_by_role("button", name="PNG").click()
    assert download.value.suggested_filename.endswith("-phase.png")
    assert struct.unpack(">2I", download.value.path().read_bytes()[16:24]) == (340, 250)

    links = tab["settings"].locator(".field:has(> label) > a.help")
    assert "reading" not in " ".join(links.evaluate_all("(all) => all.map((a) => a.hash)"))
    with tab.page.expect_popup() as opened:
        tab["job-warnings"].locator("li", has_text="clipped").first.get_by_role("link").click()
    expect(opened.value).to_have_url(re.compile("#artefacts$"))
    expect(opened.value.locator("#artefacts")).to_be_in_viewport()
    for word in ("skewness", "haubrich", "coupled_fraction", "limit_bursts", "side a"):
        expect(opened.value.locator("#topics")).to_contain_text(word)
    opened.value.close()
