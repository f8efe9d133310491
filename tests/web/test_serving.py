from tests.support.client import Client, problem_of


def test_page_may_run_and_reach_only_its_own_service(client: Client) -> None:
    reply = client.get("/")
    assert reply.headers["content-type"].startswith("text/html")
    policy = set(reply.headers["content-security-policy"].split("; "))
    assert {"default-src 'none'", "script-src 'self'", "connect-src 'self'"} <= policy


def test_plotting_library_is_served_and_then_cached(client: Client) -> None:
    reply = client.get("/static/plotly.min.js")
    assert reply.headers["content-type"].startswith("text/javascript")
    assert "plotly.js v" in reply.text[:100]
    again = client.get("/static/plotly.min.js", headers={"If-None-Match": reply.headers["etag"]})
    assert (again.status_code, again.content) == (304, b"")


def test_only_the_files_of_the_page_are_served(client: Client) -> None:
    for name in ("missing.js", "form", "%2e%2e/__init__.py"):
        problem_of(client.get(f"/static/{name}"), 404)


def test_page_is_not_in_the_api_schema(client: Client) -> None:
    paths = client.get("/openapi.json").json()["paths"]
    assert not [path for path in paths if path == "/" or path.startswith("/static")]
