"""Upload once, analyse often."""

import numpy as np
import pytest

import bicoh
from tests.support.cases import NOISE
from tests.support.client import assert_same_result, body_of, npy, problem_of
from tests.support.process import wait_for


@pytest.fixture
def logger_file(tmp_path):
    """10 Hz from 5 s on, with a pause of 100 s, three empty cells and a flat channel."""
    time = 5 + np.arange(2000) / 10 + 100 * (np.arange(2000) >= 1500)
    cells = [str(value) for value in NOISE[0]]
    cells[100] = cells[101] = cells[700] = ""
    rows = [f"{t:.1f};{a};{b};7" for t, a, b in zip(time, cells, NOISE[1], strict=True)]
    path = tmp_path / "logger.csv"
    path.write_text("\n".join(["time (s);a (mV);b,c;flat", *rows, ""]))
    return path


def test_reply_describes_each_channel(client, logger_file):
    signal = client.upload(logger_file.read_bytes(), "logger.csv")
    assert body_of(client.get(f"/v1/signals/{signal['id']}")) == signal
    a, b, flat = signal["channels"]
    present = np.delete(NOISE[0], [100, 101, 700])
    assert (a["mean"], a["std"]) == pytest.approx((present.mean(), present.std()))
    assert (a["fs"], a["start"], a["stop"], a["duration"]) == pytest.approx((10, 5, 305, 300))
    assert (a["unit"], a["samples"], a["missing_samples"], a["gaps"]) == ("mV", 2000, 3, 3)
    assert a["jumps"] == [[1500, pytest.approx(255)]]
    assert "time" in a["fs_source"]
    assert (b["gaps"], b["state"], flat["state"]) == (1, "ok", "constant")


def test_job_on_a_stored_signal_keeps_its_gaps_and_warnings(client, logger_file):
    signal, recording = client.upload(logger_file.read_bytes()), bicoh.read(logger_file)
    for channels in (["a (mV)"], ["b,c"], ["b,c", 0]):
        job = client.run(signal_id=signal["id"], channels=channels, nperseg=64)
        assert job["summary"]["segments_skipped"] > 0
        expected = bicoh.analyze(recording, channels=channels, nperseg=64)
        assert_same_result(client.result(job), expected)


def test_moments_survive_any_unit(client):
    for scale in (1e-200, 1e200):
        (channel,) = client.upload(npy(NOISE[0] * scale))["channels"]
        assert channel["std"] / scale == pytest.approx(NOISE[0].std())
        assert channel["fs"] is channel["duration"] is None


def test_reader_takes_overrides_on_both_routes(client, logger_file):
    content = logger_file.read_bytes()
    assert client.upload(content, time_unit="ms")["channels"][0]["fs"] == pytest.approx(10_000)
    fields = {"time_unit": "ms", "channels": "0"}
    job = body_of(client.post("/v1/jobs", files={"file": content}, data=fields), 201)
    assert job["parameters"]["fs"] == pytest.approx(10_000)
    assert job["parameters"]["time_unit"] == "ms"


def test_refusals_name_no_path_of_the_server(client):
    for content in (b"\x00\x01\x02\xff" * 100, npy(NOISE)[:500], b"\x89HDF\r\n\x1a\n" + bytes(99)):
        problem = problem_of(client.post("/v1/signals", files={"file": content}), 422)
        assert problem["field"] == "file"
        assert "bicoh-" not in problem["detail"]
    assert (
        problem_of(client.post("/v1/signals", files={"sheet": (None, "a")}), 422)["field"] == "file"
    )


def test_deleted_signal_serves_its_jobs_and_goes_with_the_last(service, client):
    signal = client.upload(npy(NOISE[0]))
    path = f"/v1/signals/{signal['id']}"
    folder = service.process.log.parent / "data/store/signals" / signal["id"]
    jobs = [client.submit(signal_id=signal["id"], fs=100) for _ in range(2)]
    assert client.delete(path).status_code == 204
    problem_of(client.get(path), 404)
    problem_of(client.post("/v1/jobs", json={"signal_id": signal["id"], "fs": 1}), 422)
    for job in jobs:
        body_of(client.get(client.ended(job)["links"]["density"], params={"f1": 20, "f2": 10}))
        assert folder.exists()
        client.delete(job["links"]["self"])
    assert not folder.exists()


def test_names_stay_text(service, client):
    name = '..%2F$\\frac{<b>}$ "x".csv'
    header = "<script>$\\nope{$,../../y\n"
    content = (header + "".join(f"{x},{y}\n" for x, y in NOISE[:2].T)).encode()
    files, fields = {"file": (f"../../{name}", content)}, {"fs": 1, "channels": [0, 1]}
    job = client.ended(body_of(client.post("/v1/jobs", files=files, data=fields), 201))
    assert job["parameters"]["channels"] == header.strip().split(",")
    assert "/" not in job["file_name"]
    figure = client.get(job["links"]["figure_svg"])
    assert figure.status_code == 200
    assert "<script" not in figure.text
    assert figure.headers["content-disposition"].endswith(f'"bicoh-{job["id"][:8]}-figure.svg"')
    (entry,) = wait_for(lambda: service.process.logged("job accepted", job_id=job["id"]))
    assert entry["file_name"] == job["file_name"]


def test_complex_channels_are_stored_previewed_and_analysed(client):
    rows = NOISE[:2] + 1j * NOISE[:2, ::-1]
    signal = client.upload(npy(rows))
    described = signal["channels"][1]
    assert (described["is_complex"], described["samples"]) == (True, rows.shape[1])
    assert described["std"] == pytest.approx(rows[1].std())
    preview = body_of(client.get(f"/v1/signals/{signal['id']}/preview?channel=1&fs=2"))
    assert preview["frequencies"][0] == -preview["frequencies"][-1]
    options = {"fs": 2, "nperseg": 32, "channels": [1], "f2_range": [-0.5, 0.2]}
    job = client.run(signal_id=signal["id"], **options)
    assert_same_result(client.result(job), bicoh.analyze(rows, **options))


def test_trials_come_three_deep_or_in_a_file(client):
    epochs = NOISE[0, :1920].reshape(10, 3, 64)
    options = {"fs": 2, "nperseg": 32, "trials": True}
    job = client.run(samples=epochs.tolist(), channels=[2, 0], **options)
    assert_same_result(client.result(job), bicoh.analyze(epochs, channels=[2, 0], **options))
    stored = client.run(
        signal_id=client.upload(npy(epochs))["id"], channels="[:,2],[:,0]", **options
    )
    assert stored["summary"] == job["summary"]
