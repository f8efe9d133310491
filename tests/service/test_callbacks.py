"""Callbacks. No worker runs here: a job that is cancelled has ended too."""

import pytest

from bicoh import InputError
from bicoh_jobs.callback import allowed_target
from bicoh_jobs.settings import read_settings
from tests.support.cases import NOISE, SMALL
from tests.support.client import body_of, problem_of
from tests.support.cluster import Cluster
from tests.support.process import wait_for
from tests.support.receiver import SECRET, SILENCE, Receiver


@pytest.fixture(scope="module")
def receivers():
    with Receiver() as usual, Receiver() as slow:
        yield usual, slow


@pytest.fixture(scope="module")
def receiver(receivers):
    return receivers[0]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, receivers):
    hosts = ",".join(each.host for each in receivers)
    folder = tmp_path_factory.mktemp("callbacks")
    with Cluster(folder, callback_hosts=hosts, callback_secret=SECRET) as running:
        yield running


def ended_job(client, url):
    job = client.submit(**SMALL, callback_url=url)
    assert (job["callback"]["status"], job["callback"]["attempts"]) == ("pending", 0)
    assert "callback_url" not in job["parameters"]
    return body_of(client.delete(job["links"]["self"]))


def settled(client, job):
    def look():
        callback = body_of(client.get(job["links"]["self"]))["callback"]
        return callback["status"] != "pending" and callback

    return wait_for(look)


def test_an_ended_job_or_batch_is_posted_with_a_signature(cluster, receiver):
    client = cluster.client
    job = ended_job(client, receiver.url("/job"))
    batch = client.submit_batch(
        {"a": NOISE}, fs=1, each_channel=True, callback_url=receiver.url("/b")
    )
    assert not receiver.calls["/b"]
    batch = body_of(client.delete(batch["links"]["self"]))
    sides = {side: [{"simulation": {}}] for side in "ab"} | {"callback_url": receiver.url("/c")}
    comparison = body_of(client.post("/v1/comparisons", json=sides), 201)
    comparison = body_of(client.post(comparison["links"]["self"] + "/cancel"))
    every = [("job", "/job", job), ("batch", "/b", batch), ("comparison", "/c", comparison)]
    for kind, path, ended in every:
        callback = settled(client, ended)
        assert (callback["status"], callback["attempts"]) == ("delivered", 1)
        assert "204" in callback["detail"]
        (call,) = receiver.calls[path]
        event = call.verified
        assert (event["type"], event["timestamp"]) == (f"{kind}.dismissed", ended["finished"])
        assert event["data"] | {"callback": None} == ended | {"callback": None}


def test_retries_have_growing_pauses_and_follow_no_redirect(cluster, receiver):
    client = cluster.client
    job = ended_job(client, receiver.url("/flaky", 500, 307))
    gone = ended_job(client, receiver.url("/gone", 410))
    waiting = wait_for(lambda: (now := client.job(job)["callback"])["detail"] and now)
    assert waiting["status"] == "delivered" or waiting["next_attempt"] > waiting["last_attempt"]
    assert settled(client, job)["attempts"] == 3
    first, second, third = receiver.calls["/flaky"]
    assert second.time - first.time > 0.99
    assert third.time - second.time > 1.99
    assert first.headers["webhook-id"] == third.headers["webhook-id"]
    assert third.verified["data"]["id"] == job["id"]
    assert not receiver.calls["/redirected"]
    assert (settled(client, gone)["status"], len(receiver.calls["/gone"])) == ("failed", 1)


def test_a_slow_receiver_holds_up_no_other(cluster, receivers):
    (usual, slow), client = receivers, cluster.client
    stuck = [ended_job(client, slow.url("/slow", SILENCE)) for _ in range(20)]
    slow.called("/slow", 16)
    assert settled(client, ended_job(client, usual.url("/quick")))["status"] == "delivered"
    assert len(slow.calls["/slow"]) == 16
    for job in stuck:
        assert client.job(job)["callback"]["detail"] is None
        client.delete(job["links"]["self"])
    assert not cluster.redis.exists(f"bicoh:callbacks:{slow.host}")


def test_delivery_outlives_a_killed_api_and_ends_with_its_time(cluster, receiver):
    cut = ended_job(cluster.client, receiver.url("/cut", SILENCE))
    hopeless = ended_job(cluster.client, receiver.url("/hopeless", *[503] * 9))
    receiver.called("/cut")
    cluster.api.process.kill()
    cluster.valkey.kill()
    cluster.start_valkey()
    # In place of the 20 s for which an attempt is left to the process that began it.
    queue = f"bicoh:callbacks:{receiver.host}"
    assert (
        cluster.redis.zadd(queue, {f"job:{j['id']}": 0 for j in (cut, hopeless)}, ch=True, xx=True)
        == 2
    )
    cluster.api = cluster.start_api(callback_retry_seconds=0)
    cluster.client = client = cluster.api.client
    assert (settled(client, cut)["status"], len(receiver.calls["/cut"])) == ("delivered", 2)
    given_up = settled(client, hopeless)
    assert (given_up["status"], given_up["next_attempt"]) == ("failed", None)
    assert "503" in given_up["detail"]
    cluster.api.process.kill()
    cluster.api = cluster.start_api()
    cluster.client = cluster.api.client


def test_an_unlisted_receiver_is_refused_and_nothing_is_made(cluster, client):
    before = cluster.client.metric("bicoh_jobs_accepted_total")
    with Receiver() as unlisted:
        for caller in (cluster.client, client):
            for path in ("/v1/jobs", "/v1/batches"):
                reply = caller.post(path, json=SMALL | {"callback_url": unlisted.url("/")})
                problem = problem_of(reply, 422)
                assert problem["field"] == "callback_url"
                assert "BICOH_CALLBACK_HOSTS" in problem["detail"]
    assert not unlisted.calls
    assert cluster.client.metric("bicoh_jobs_accepted_total") == before


HOSTS = ("Lab.example", "hooks.example:8443", "secure.example:443", "[2001:db8::1]:81")


@pytest.mark.parametrize(
    ("url", "receiver"),
    [
        ("https://lab.example/a?b", "lab.example:443"),
        ("http://LAB.example:81", "lab.example:81"),
        ("https://hooks.example:8443/", "hooks.example:8443"),
        ("https://secure.example/", "secure.example:443"),
        ("http://[2001:db8::1]:81/", "2001:db8::1:81"),
        ("https://hooks.example/", None),
        ("http://secure.example/", None),
        ("https://lab.example.other.example/", None),
        ("https://lab.example@other.example/", None),
        ("https://user:word@lab.example/", None),
        ("https://other.example/#@lab.example", None),
        ("https://lab.example:99999/", None),
        ("https://lab.example/\r\nA: b", None),
        ("ftp://lab.example/", None),
        ("lab.example", None),
        ("", None),
    ],
)
def test_only_listed_hosts_pass_the_check(url, receiver):
    """The check alone, which sends nothing."""
    if receiver:
        assert allowed_target(url, HOSTS).receiver == receiver
    else:
        with pytest.raises(InputError, match="callback_url"):
            allowed_target(url, HOSTS)


@pytest.mark.parametrize(
    ("hosts", "secret", "blamed"),
    [
        ("lab.example", "", "SECRET"),
        ("lab.example", "whsec_c2hvcnQ=", "SECRET"),
        ("https://lab.example", SECRET, "HOSTS"),
        ("*.example", SECRET, "HOSTS"),
    ],
)
def test_wrong_settings_stop_the_start(monkeypatch, hosts, secret, blamed):
    monkeypatch.setenv("BICOH_CALLBACK_HOSTS", hosts)
    monkeypatch.setenv("BICOH_CALLBACK_SECRET", secret)
    with pytest.raises(InputError, match=f"BICOH_CALLBACK_{blamed} is not valid"):
        read_settings()
