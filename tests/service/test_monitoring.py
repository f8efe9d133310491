"""Labels, filters, brief replies, the table over jobs, and cancelling that removes nothing."""

import codecs
import csv
import io
import json
from datetime import datetime, timedelta, timezone
from urllib.parse import quote
from uuid import uuid4

import pytest

import bicoh
from tests.support.cases import ENDLESS, ESCAPING, NOISE, SMALL
from tests.support.client import WAIT, body_of, npy, problem_of
from tests.support.process import wait_for

TRIAD = {"simulation": {"model": "triad"}, "nperseg": 64}
# A formula, mathtext, the signs of a URL and of a key in Redis, and letters outside ASCII.
LABEL = f"=Δp/µ+1 & $x^$ 🔧 #?:/failed/\n{uuid4()}"


@pytest.fixture(scope="module")
def campaign(service):
    """Four jobs with the label, oldest first, and then one with a label that begins alike."""
    client, form = service.client, {"fs": 100, "nperseg": 32, "label": LABEL}
    by_form = client.post("/v1/jobs", files={"file": ("Δ.npy", npy(NOISE[0]))}, data=form)
    jobs = [client.ended(body_of(by_form, 201)), client.run(**TRIAD, label=LABEL)]
    jobs.append(client.ended(client.submit(**ESCAPING, label=LABEL)))
    jobs.append(cancelled(client, client.submit(**ENDLESS, label=LABEL)))
    client.run(**SMALL, label=LABEL + " 2")
    assert [job["label"] for job in jobs] == [LABEL] * 4
    return jobs


def cancelled(client, record):
    return body_of(client.post(f"{record['links']['self']}/cancel"))


def listed(client, kind="jobs", **filters):
    """From pages of one, so that each `next` has to keep the filters."""
    page = body_of(client.get(f"/v1/{kind}", params={"limit": 1, **filters}))
    records = page[kind]
    while page["next"]:
        page = body_of(client.get(page["next"]))
        records += page[kind]
    return records


def test_filters_select_alone_and_together(client, campaign):
    noise, triad, failed, dismissed = campaign
    assert listed(client, label=LABEL) == campaign[::-1]
    assert listed(client, label=LABEL, status="successful") == [triad, noise]
    assert listed(client, label=LABEL, status="running") == []
    assert listed(client, label=LABEL, since=triad["created"]) == [dismissed, failed, triad]
    assert listed(client, status="failed", since=noise["created"]) == [failed]
    assert listed(client, label=LABEL, since="1900-01-01", status="dismissed") == [dismissed]
    assert listed(client, since="9999-12-31") == listed(client, label="never used") == []


def test_since_is_exact_in_any_time_zone(client, campaign):
    created = datetime.fromisoformat(campaign[-1]["created"])
    local = created.astimezone(timezone(timedelta(hours=2))).isoformat()
    for since, count in [
        (local, 1),  # Its + is not escaped.
        (created.replace(tzinfo=None).isoformat(), 1),
        (quote((created + timedelta(microseconds=1)).isoformat()), 0),
    ]:
        page = body_of(client.get(f"/v1/jobs?label={quote(LABEL, safe='')}&since={since}"))
        assert len(page["jobs"]) == count, since


@pytest.mark.parametrize(
    ("route", "field", "value"),
    [
        ("jobs", "since", "yesterday"),
        ("jobs", "status", "done"),
        ("batches", "label", "x" * 201),
        ("table.json", "status", "failed"),
        ("table.json", "bom", "true"),
    ],
)
def test_wrong_filter_is_refused(client, route, field, value):
    assert problem_of(client.get(f"/v1/{route}", params={field: value}), 422)["field"] == field


def test_label_has_up_to_200_characters(client):
    assert client.run(**SMALL, label="🔧" * 200)["label"] == "🔧" * 200
    assert client.run(**SMALL, label="")["label"] is None
    reply = client.post("/v1/jobs", json=SMALL | {"label": "x" * 201})
    assert problem_of(reply, 422)["field"] == "label"


def test_a_job_moves_between_the_filters_and_leaves_them_all(client):
    job = client.submit(**ENDLESS, label=(label := str(uuid4())))

    def statuses(**filters):
        names = ("accepted", "running", "successful", "failed", "dismissed")
        found = {name: listed(client, status=name, **filters) for name in names}
        return [name for name in names if job["id"] in [each["id"] for each in found[name]]]

    wait_for(lambda: client.job(job)["status"] == "running")
    assert statuses(label=label) == statuses(since=job["created"]) == ["running"]
    assert body_of(client.get("/v1/table.json", params={"label": label})) == {"rows": []}
    assert cancelled(client, job)["status"] == "dismissed"
    assert statuses(label=label) == statuses(since=job["created"]) == ["dismissed"]
    assert client.delete(job["links"]["self"]).status_code == 204
    assert statuses(label=label) == statuses(since=job["created"]) == []
    assert listed(client, label=label) == []


def test_brief_leaves_out_the_peaks_and_nothing_else(client, campaign):
    job = campaign[1]
    assert job["summary"]["peaks"]
    brief = job | {"summary": job["summary"] | {"peaks": []}}
    assert listed(client, label=LABEL, brief=True)[2] == brief
    assert body_of(client.get(job["links"]["self"], params={"brief": True, "other": 1})) == brief
    posted = body_of(client.post("/v1/jobs?brief=true", json=TRIAD, headers=WAIT), 201)
    assert posted["summary"] == brief["summary"]


def test_table_has_the_rows_of_a_batch_of_the_same_signals(client, campaign):
    rows = body_of(client.get("/v1/table.json", params={"label": LABEL}))["rows"]
    for name in ("label", "created", "status", "file_name"):
        assert [row[name] for row in rows] == [job[name] for job in campaign]
    assert [row["job_id"] for row in rows] == [job["id"] for job in campaign]
    assert rows[2]["error"] == campaign[2]["error"]["detail"]
    # As in a batch, the cancelled row counts as a test, and the failed one does not.
    assert rows[1]["p_batch"] == pytest.approx(3 * rows[1]["p_value"], abs=0)
    since = {"label": LABEL, "since": campaign[1]["created"]}
    assert len(body_of(client.get("/v1/table.json", params=since))["rows"]) == 3
    (alone,) = bicoh.batch([bicoh.simulate("triad")], nperseg=64)
    expected = json.loads(alone.model_dump_json(exclude={"job_id", "p_batch"}))
    assert expected.items() <= rows[1].items()


def test_csv_keeps_a_label_as_text_and_has_a_mark_only_on_request(client, campaign):
    batch = client.ended(client.submit_batch({"µ.npy": NOISE[0]}, fs=1))
    for path, filters in [(batch["links"]["table_csv"], {}), ("/v1/table.csv", {"label": LABEL})]:
        plain, marked = (
            client.get(path, params=filters | more).content for more in ({}, {"bom": True})
        )
        assert plain.startswith(b"job_id,")
        assert marked == codecs.BOM_UTF8 + plain
    row, *_ = csv.DictReader(io.StringIO(plain.decode(), newline=""))
    assert (row["label"], row["file_name"]) == (f"'{LABEL}", "Δ.npy")
    assert row["created"] == campaign[0]["created"]


def test_figure_shows_a_label_as_text(client, campaign):
    figure = client.get("/v1/figure.svg", params={"label": LABEL}).text
    for words in ("=Δp/µ+1 &amp; $x^$", "failed or cancelled", "sum frequency (Hz)"):
        assert words in figure
    empty = client.get("/v1/figure.png", params={"label": "never used"})
    assert empty.content.startswith(b"\x89PNG")


def test_late_cancel_keeps_a_job_and_a_batch(client, campaign):
    batch = client.ended(client.submit_batch({"x.npy": NOISE[0]}, fs=1, label=LABEL))
    assert listed(client, "batches", label=LABEL, status="successful") == [batch]
    for record in (*campaign, batch):
        assert cancelled(client, record) == body_of(client.get(record["links"]["self"])) == record
    assert client.result(campaign[1]).summary.verdict == "coupled"
    assert client.rows(batch)[0]["status"] == "successful"


def test_cancel_stops_a_batch_and_keeps_it(client):
    options = {name: value for name, value in ENDLESS.items() if name != "simulation"}
    samples = bicoh.simulate()[0].values
    batch = client.submit_batch(dict.fromkeys("abc", samples), fs=2000, label="stop", **options)
    first, again = cancelled(client, batch), cancelled(client, batch)
    assert (first["status"], first["counts"]["dismissed"]) == ("dismissed", 3)
    assert [again] == [first] == listed(client, "batches", label="stop", status="dismissed")
