import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from playwright.sync_api import expect

from tests.support.client import Client, body_of
from tests.web.signals import coupled, table
from tests.web.tab import Tab


def test_wavelets_are_chosen_in_the_form_and_drawn_on_logarithmic_axes(tab: Tab, client: Client):
    tab.choose_file("triad.csv", table({"x": coupled(192, 64)}))
    tab["nperseg"].fill("64")
    tab.page.locator("details:has(#more-fields) > summary").click()
    expect(tab["cycles"]).to_be_hidden()
    tab["analysis"].select_option("wavelet")
    for name in ("nperseg", "scan", "overlap", "window", "detrend", "antisymmetrize"):
        expect(tab[name]).to_be_hidden()
    tab["voices"].fill("6")
    job = body_of(client.get(f"/v1/jobs/{tab.analyse()['id']}"))
    result = client.result(job)
    assert "Wavelet bicoherence" in tab.page.inner_text("body")
    assert "segment" not in tab.text("job").lower()

    tab["zoom-reset"].click()
    tab.switch_to("b")
    x, y, b = tab.trace("map", "b")
    assert_array_equal(b, result.b)
    assert_allclose(np.sqrt(x[1:] * x[:-1]), result.f1)
    assert_allclose(tab.view("map"), np.log10([x[[0, -1]], y[[0, -1]]]), atol=0.02)
    tab.page.mouse.move(*tab.pixel("map", np.log10(128), np.log10(16)))
    expect(tab["tooltip"]).to_contain_text("f₁ = 128.0 Hz, f₂ = 16.00 Hz")
    tab.page.mouse.down()
    tab.page.mouse.up()
    expect(tab["bin-f1"]).to_have_value("128.0")
    tab.settle()
    wanted = body_of(client.get(job["links"]["density"], params={"f1": 128, "f2": 16}))
    assert wanted["b"] == result.b[result.f2 == 16, result.f1 == 128]
    assert tab.trace("density", "b = ")[0][0] == wanted["b"]

    tab["zoom-in"].click()
    tab.next_frame()
    limits = [value.split(",") for value in tab.figure_query().values()]
    assert_allclose(np.log10(np.array(limits, float)), tab.view("map"), atol=0.02)

    # What the wavelets filled in is not the user's choice.
    tab.reopen()
    expect(tab["analysis"]).to_have_value("wavelet")
    expect(tab["more-changed"]).to_have_text("transform, voices")
    tab["transform"].select_option("stft")
    expect(tab["analysis"]).to_have_value("bicoherence")
    used = tab.submit()["parameters"]
    assert (used["strict"], used["f1_range"], used["f2_range"]) == (False, None, None)
