"""A browser tab on the page, with the steps that a user takes there."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from playwright.sync_api import Browser, ConsoleMessage, Locator, Page, Request, expect

from tests.support.client import Json
from tests.support.process import wait_for

# Deadlines only end a test that fails; no test depends on speed.
_PATIENCE_MILLISECONDS = 90_000
expect.set_options(timeout=_PATIENCE_MILLISECONDS)

_TRACE = """([id, name]) => {
    const trace = document.getElementById(id).data?.find((trace) => trace.name?.startsWith(name));
    const plain = (values) => Array.from(values, (v) => (v?.length ? plain(v) : v));
    return JSON.stringify(trace ? [trace.x, trace.y, trace.z ?? []].map(plain) : null);
}"""
_PIXEL = """([id, x, y]) => {
    const plot = document.getElementById(id);
    const frame = plot.querySelector(".nsewdrag").getBoundingClientRect();
    const part = (value, {range: [low, high]}) => (value - low) / (high - low);
    return [
        frame.left + frame.width * part(x, plot.layout.xaxis),
        frame.bottom - frame.height * part(y, plot.layout.yaxis),
    ];
}"""
_RESET_VIEW = """() => {
    for (const fold of document.querySelectorAll("details")) fold.open = false;
    document.activeElement.blur();
    scrollTo(0, 0);
}"""
_RESET_FORM = """() => {
    for (const input of document.querySelectorAll("#main-fields input")) input.value = "";
    document.getElementById("more-reset").click();
    document.getElementById("drag-sets").value = "range";
}"""
_CREATION = re.compile(r"/v1/(jobs|comparisons|batches)$")


class Tab:
    """`tab["name"]` is the element with that id."""

    def __init__(self, page: Page, url: str) -> None:
        self.page, self._url = page, url
        self._faults: list[str] = []
        page.on("pageerror", lambda error: self._faults.append(error.stack or error.message))
        page.on("console", self._note_message)
        page.on("request", self._note_request)
        self.load()

    def _note_message(self, message: ConsoleMessage) -> None:
        # The browser logs each refusal of the service, and those are the page's to show.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self._faults.append(message.text)

    def _note_request(self, request: Request) -> None:
        if not request.url.removeprefix("blob:").startswith((self._url, "data:")):
            self._faults.append(request.url)

    def check_faults(self) -> None:
        """Fail on a script error, a breach of the content policy or an outside request."""
        faults, self._faults = self._faults, []
        assert not faults, faults

    def load(self) -> None:
        self.page.goto(self._url)
        expect(self["linear-case"]).to_be_enabled()

    def reset_view(self) -> None:
        """End the job's requests, and undo what the page keeps from job to job."""
        self._follow_link("")
        self.page.mouse.move(0, 0)
        self.page.evaluate(_RESET_VIEW)

    def reset_form(self) -> None:
        self.page.evaluate(_RESET_FORM)

    def reopen(self) -> None:
        """Follow the link of what is in view, with the form emptied first."""
        fragment = self.page.evaluate("location.hash")
        self._follow_link("")
        self.reset_form()
        with self.page.expect_response("**/request.json"):
            self._follow_link(fragment)
        self.wait_for_result()
        expect(self["settings"]).to_be_visible()

    def __getitem__(self, id: str) -> Locator:
        return self.page.locator(f"#{id}")

    def text(self, id: str) -> str:
        return self[id].inner_text().replace("\N{NO-BREAK SPACE}", " ")

    def table(self, title: str) -> list[dict[str, str]]:
        """The rows of a table of findings, by the titles of the columns."""
        table = self["findings"].locator(f"table[aria-label='{title}']")
        expect(table).to_be_attached()
        script = "({rows}) => [...rows].map(({cells}) => [...cells].map((c) => c.textContent))"
        header, *rows = table.evaluate(script)
        return [dict(zip(header, row, strict=True)) for row in rows]

    def choose_file(self, name: str, content: bytes) -> None:
        self.choose_files({name: content})

    def choose_files(self, files: dict[str, bytes]) -> None:
        chosen = [{"name": n, "mimeType": "text/plain", "buffer": c} for n, c in files.items()]
        self["file"].set_input_files(chosen)
        expect(self["upload"]).to_be_hidden()

    def drag(self, start: list[float], end: list[float]) -> None:
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=2)
        self.page.mouse.up()

    def drag_across_waveform(self, *shares: float) -> None:
        expect(self["preview"]).to_have_attribute("aria-busy", "false")
        self["waveform-box"].scroll_into_view_if_needed()
        box = self["waveform-box"].bounding_box()
        self.drag(*([box["x"] + share * box["width"], box["y"] + 20] for share in shares))

    def figure_query(self) -> dict[str, str]:
        """What the page asks of the overview figure. Drawing it would take seconds."""
        self.page.route("**/figure.png?*", lambda route: route.abort(), times=1)
        with self.page.expect_request("**/figure.png?*") as asked:
            self["downloads"].get_by_role("button", name="PNG").click()
        return dict(parse_qsl(urlsplit(asked.value.url).query))

    def confirm(self, button: Locator, question: str) -> None:
        asked = []
        self.page.once("dialog", lambda dialog: asked.append(dialog.message) or dialog.accept())
        button.click()
        assert asked[0].startswith(question)

    def switch_to(self, title: str) -> None:
        self["layers"].get_by_role("button", name=title, exact=True).click()
        self.next_frame()

    def submit(self, button: str = "run") -> Json:
        """Press a button that posts a job. Returns the job, or the problem, of the reply."""
        with self.page.expect_response(_CREATION) as posted:
            self[button].click()
        body = posted.value.json()
        if posted.value.ok:
            wait_for(lambda: body["id"] in self.page.evaluate("location.hash"))
        return body

    def analyse(self, button: str = "run") -> Json:
        job = self.submit(button)
        assert "id" in job, job
        self.wait_for_result()
        return job

    def open_job(self, job: Json, choices: str = "") -> None:
        self._follow_link(f"#job={job['id']}{choices}")

    def _follow_link(self, fragment: str) -> None:
        self.page.evaluate(
            """(fragment) => location.hash === fragment || new Promise((resolve) => {
                addEventListener("hashchange", () => resolve(), {once: true});
                location.hash = fragment;
            })""",
            fragment,
        )

    def open_result(self, job: Json, choices: str = "&zoom=all") -> None:
        self.open_job(job, choices)
        self.wait_for_result()

    def wait_for_result(self) -> None:
        expect(self["maps"]).to_be_visible()
        self.settle()

    def settle(self) -> None:
        """Wait until the inspector has its density, and the maps have had a frame to redraw."""
        expect(self["bin-plots"]).to_have_attribute("aria-busy", "false")
        self.next_frame()

    def next_frame(self) -> None:
        self.page.evaluate("new Promise((r) => requestAnimationFrame(() => setTimeout(r)))")

    @contextmanager
    def offline(self) -> Iterator[None]:
        self.page.context.set_offline(True)
        try:
            yield
        finally:
            self.page.context.set_offline(False)

    def trace(self, plot: str, name: str) -> list[np.ndarray]:
        """x, y and z of the trace whose name begins so, as they are drawn."""
        text = self.page.evaluate(_TRACE, [plot, name])
        assert text != "null", f"{plot} has no trace {name!r}"
        return [np.array(values, float) for values in json.loads(text)]

    def view(self, plot: str) -> list[list[float]]:
        script = "({layout}) => [layout.xaxis.range, layout.yaxis.range]"
        return self[plot].evaluate(script)

    def pixel(self, plot: str, x: float, y: float) -> list[float]:
        self[plot].evaluate("(plot) => plot.scrollIntoView({block: 'center'})")
        # The scroll's event comes a frame later, and would hide the tooltip.
        self.next_frame()
        return self.page.evaluate(_PIXEL, [plot, x, y])


@contextmanager
def open_tab(browser: Browser, url: str, **options: Any) -> Iterator[Tab]:
    options = {"viewport": {"width": 1200, "height": 800}} | options
    with browser.new_context(**options) as context:
        context.set_default_timeout(_PATIENCE_MILLISECONDS)
        tab = Tab(context.new_page(), url)
        yield tab
        tab.check_faults()
