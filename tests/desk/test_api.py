from pathlib import Path

import httpx
import psutil

ROW = {
    "id": "new",
    "spacecraft": "OWL",
    "priority": 3,
    "earliest": "2019-05-15 08:00",
    "latest": "2019-05-15 09:00",
    "duration_s": "10 min",
}


def test_it_lets_no_one_else_in(server):
    api, url = server.api, httpx.URL(server.address)
    assert (url.host, api.get("plan").json()["version"]) == ("127.0.0.1", 1)
    assert [one.laddr.ip for one in psutil.Process(server.process.pid).net_connections() if one.status == "LISTEN"] == [
        "127.0.0.1"
    ]
    for headers, status in (
        ({"Authorization": ""}, 401),
        ({"Authorization": "Bearer wrong"}, 401),
        ({"Host": "planner.test"}, 403),
        ({"Origin": "http://planner.test"}, 403),
        ({"Origin": "null"}, 403),
    ):
        assert api.post("requests", json=ROW, headers=headers).status_code == status
    assert api.get(url.copy_with(query=None), headers={"Authorization": ""}).status_code == 401
    assert "default-src 'none'" in api.get(url).headers["content-security-policy"]
    assert api.post("requests", content=iter([b" " * 40_000] * 2)).status_code == 413
    assert api.get(url.copy_with(path="/requests.csv")).status_code == 404
    assert api.post("publish", json={"version": 1, "out": "elsewhere"}).status_code == 422
    assert api.get("plan").json()["version"] == 1


def test_other_systems_ask_for_free_time_and_add_requests(server, tdrs_cli):
    api, table = server.api, Path("requests.csv").read_bytes()
    assert {"/api/free", "/api/requests"} <= api.get(httpx.URL(server.address).copy_with(path="/openapi.json")).json()[
        "paths"
    ].keys()
    assert (
        api.get("free", params={"spacecraft": "OWL", "shortest_s": 90_000}).json()[0]["end"] == "2019-05-17T00:00:00Z"
    )
    for change, field in (
        ({"priority": "high"}, "priority"),
        ({"spacecraft": "OWK"}, "spacecraft"),
        ({"latest": ""}, "latest"),
        ({"id": "yak-1"}, "id"),
        ({"duration_s": [1]}, "duration_s"),
    ):
        answer = api.post("requests", json=ROW | change)
        assert (answer.status_code, answer.json()["errors"][0]["field"]) == (422, field)
    assert api.post("requests", json=ROW).json()["version"] == 2
    assert api.post("drop", json={"version": 1, "request": "yak-1"}).status_code == 409
    assert "added    new" in tdrs_cli("replan --now 2019-05-15").stdout
    assert Path("requests.csv").read_bytes() == table


def test_an_occurrence_is_edited_without_its_series(server, small):
    api = server.api
    api.post("requests", json=ROW | {"every_s": "12 h"}).raise_for_status()
    api.post("withdraw", json={"version": 2, "id": "new#2"}).raise_for_status()
    api.post(
        "requests",
        json=api.get("request", params={"id": "new#3"}).json() | {"priority": 8, "replace": True, "version": 3},
    ).raise_for_status()
    assert sorted((one.id, one.priority) for one in small.open().problem.due[2:]) == [
        ("new#1", 3),
        ("new#3", 8),
        ("new#4", 3),
    ]
