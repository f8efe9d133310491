"""Every file has an ETag, comes in ranges, and answers HEAD."""

import time

import pytest

from tests.support.client import problem_of


@pytest.fixture(scope="module")
def job(service):
    return service.client.run(simulation={"duration": 4}, nperseg=512)


@pytest.mark.parametrize(
    "link", ["result_npz", "result_json", "result_mat", "peaks_csv", "signal_npz", "signal_csv"]
)
def test_download_can_be_resumed_and_revalidated(client, job, link):
    path = job["links"][link]
    whole, head = client.get(path), client.head(path)
    assert (head.status_code, head.content, head.headers["accept-ranges"]) == (200, b"", "bytes")
    for name in ("etag", "content-length", "content-type"):
        assert head.headers[name] == whole.headers[name]
    if link == "result_mat":
        time.sleep(1)  # Such a file usually holds the time at which it was made.
    tag, size = whole.headers["etag"], len(whole.content)
    rest = client.get(path, headers={"Range": "bytes=10-", "If-Range": tag})
    assert (rest.status_code, rest.content) == (206, whole.content[10:])
    assert rest.headers["content-range"] == f"bytes 10-{size - 1}/{size}"
    unchanged = client.get(path, headers={"If-None-Match": f'"other", W/{tag}'})
    assert (unchanged.status_code, unchanged.content) == (304, b"")


@pytest.mark.parametrize(
    ("headers", "part"),
    [
        ({"Range": "bytes=0-0"}, slice(1)),
        ({"Range": "bytes=1048570-1048580"}, slice(1048570, 1048581)),
        ({"Range": "bytes=-100"}, slice(-100, None)),
        ({"Range": "bytes=-99999999"}, slice(None)),
        ({"Range": "bytes=5-99999999"}, slice(5, None)),
        ({"Range": "bytes=9-5"}, None),
        ({"Range": "bytes=-"}, None),
        ({"Range": "bytes=0-1,5-6"}, None),
        ({"Range": "bytes=0-1", "If-Range": '"of another file"'}, None),
        ({"If-None-Match": '"of another file"'}, None),
    ],
    ids=str,
)
def test_range_gives_its_part_or_else_the_whole(client, job, headers, part):
    whole = client.get(job["links"]["result_npz"]).content
    assert len(whole) > 1048581
    reply = client.get(job["links"]["result_npz"], headers=headers)
    assert (reply.status_code, reply.content) == ((206, whole[part]) if part else (200, whole))


@pytest.mark.parametrize("span", ["99999999-", "-0"])
def test_range_past_the_end(client, job, span):
    reply = client.get(job["links"]["result_npz"], headers={"Range": f"bytes={span}"})
    problem_of(reply, 416)
    size = client.head(job["links"]["result_npz"]).headers["content-length"]
    assert reply.headers["content-range"] == f"bytes */{size}"


def test_other_content_has_another_tag(client, job):
    other = client.run(simulation={"duration": 4, "seed": 1})
    tags = {client.head(each["links"]["result_npz"]).headers["etag"] for each in (job, other)}
    assert len(tags) == 2


def test_binary_file_comes_as_plain_bytes_on_request(client, job):
    reply = client.get(job["links"]["result_mat"], headers={"Accept": "application/octet-stream"})
    assert reply.headers["content-type"] == "application/octet-stream"
