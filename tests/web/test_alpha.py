"""The slider must draw what a new job at that alpha would have given."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from playwright.sync_api import expect

import bicoh
from tests.support.client import Client
from tests.web.signals import FS, coupled
from tests.web.tab import Tab


@pytest.mark.parametrize(
    ("options", "strictest"),
    [
        ({"multiple_testing": "bonferroni"}, 0.999999),
        ({"multiple_testing": "fdr"}, 0.999999),
        ({"null": "monte_carlo", "realizations": 999}, 0.999),
    ],
    ids=["bonferroni", "fdr", "monte_carlo"],
)
def test_stops_equal_a_new_job(
    viewer: Tab, client: Client, options: dict[str, object], strictest: float
) -> None:
    samples, options = coupled(192, 64), {"fs": FS, "nperseg": 64, **options}
    job = client.run(samples=samples.tolist(), alpha=0.93, **options)
    viewer.open_result(job)
    verdict, slider = viewer.text("verdict"), viewer["alpha-slider"]

    results = {}
    last = int(slider.get_attribute("max"))
    for stop in [*range(0, last, 4), last]:
        slider.fill(str(stop))
        viewer.next_frame()
        alpha = float(viewer.text("alpha-value").removeprefix("α = "))
        results[alpha] = result = bicoh.bicoherence(samples, alpha=alpha, **options)
        assert_array_equal(np.isfinite(viewer.trace("map", "filtered")[2]), result.mask)
        assert viewer.text("tally").startswith(
            f"{result.summary.bins_significant} of 256 bins pass"
        )
        assert viewer["alpha-moved"].is_visible() == (alpha != 0.93)
    assert max(results) == strictest
    assert results[0.5].mask.sum() > results[strictest].mask.sum()

    viewer.settle()
    correction = {"bonferroni": "Bonferroni", "fdr": "false discovery rate"}
    assert correction.get(options.get("multiple_testing"), "") in viewer.text("bin-reading")
    critical = results[strictest].b_critical[64 // 16 - 1, 192 // 16 - 1]
    assert viewer.trace("density", "b critical")[0][0] == pytest.approx(critical)
    assert viewer.text("verdict") == verdict
    assert client.get("/v1/jobs").json()["jobs"][0]["id"] == job["id"]

    viewer["alpha-reset"].click()
    viewer.next_frame()
    expect(viewer["alpha-value"]).to_have_text("α = 0.93")
    drawn = np.isfinite(viewer.trace("map", "filtered")[2])
    assert_array_equal(drawn, client.result(job).mask)
