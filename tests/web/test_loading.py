import io
import zipfile
from collections.abc import Callable

import numpy as np
import pytest
from playwright.sync_api import Route, expect

from tests.support.client import Client
from tests.web.signals import FS, noise
from tests.web.tab import Tab

READ = """async (bytes) => {
    const {readArrays} = await import("./static/result/npz.js");
    const arrays = await readArrays(new Blob([Uint8Array.from(bytes)]), ["phase"]);
    return Object.fromEntries(Object.entries(arrays).map(([name, values]) => [name, [...values]]));
}"""


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_is_read_however_numpy_lays_it_out(
    viewer: Tab, save: Callable[..., None], monkeypatch: pytest.MonkeyPatch
) -> None:
    # So that members are listed as they are in an archive of gigabytes.
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 200)
    b, file = noise()[:24].reshape(2, 3, 4), io.BytesIO()
    save(file, metadata=np.array("{}"), b=np.asfortranarray(b), mask=b > 0, phase=b)
    arrays = viewer.page.evaluate(READ, list(file.getvalue()))
    assert arrays == {"b": b.ravel().tolist(), "mask": (b > 0).ravel().tolist()}


def claim_a_gigabyte(route: Route) -> None:
    route.fulfill(body=route.fetch().body(), headers={"Content-Length": "1000000000"})


def cut_short(route: Route) -> None:
    route.fulfill(body=route.fetch().body()[:-100])


@pytest.mark.parametrize(
    ("tamper", "words"),
    [(claim_a_gigabyte, "The maps take 1 GB"), (cut_short, "not a complete npz")],
)
def test_verdict_stands_without_the_maps_which_load_on_request(
    viewer: Tab, client: Client, tamper: Callable[[Route], None], words: str
) -> None:
    job = client.run(samples=noise().tolist(), fs=FS)
    with viewer.page.route("**/result.npz", tamper):
        viewer.open_job(job)
        expect(viewer["loading-status"]).to_contain_text(words)
    expect(viewer["verdict"]).to_be_visible()
    expect(viewer["maps"]).to_be_hidden()
    viewer["load-maps"].click()
    viewer.wait_for_result()
