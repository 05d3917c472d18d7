"""tdrs fetch, against stand-ins for the catalogues."""

import json
from pathlib import Path

import pytest

import tdrs
from tdrs.formats.fetching import journal
from tests.catalogues import IDENTITY, PASSWORD, Reply, omm, serving
from tests.support import ROOT

OWL, YAK = 40_001, 100_123
OLD = [omm("OWL", OWL, "2019-05-14"), omm("YAK", YAK, "2019-05-14")]
NEW = [omm("OWL", OWL, "2019-05-15"), omm("YAK", YAK, "2019-05-15")]
FAILURES = {
    "an error status": Reply("<html>Busy</html>", 503),
    "an error page": Reply("<!doctype html><html>Sign in</html>"),
    "an error object": Reply('{"error": "busy"}'),
    "a list of errors": Reply('[{"error": "busy"}]'),
    "an empty answer": Reply(""),
    "an empty list": Reply("[]"),
    "no data": Reply("No GP data found"),
    "no data with 404": Reply("No GP data found", 404),
    "a cut-off body": Reply(json.dumps(NEW)[:-40], unsent_bytes=40),
    "a body cut between sets": Reply(json.dumps(NEW[:1])[:-1]),
    "a redirect": Reply("", 301, (("Location", "/moved"),)),
    "an expired session": Reply("", 401),
    "a broken rate limit": Reply(f"{IDENTITY}:{PASSWORD} violated your query rate limit", 500),
}


@pytest.fixture
def service(folder, monkeypatch, real_time, tmp_path_factory):
    """It has newer sets than orbits.json."""
    monkeypatch.setenv("TDRS_FETCH_CACHE", str(tmp_path_factory.mktemp("fetched")))
    monkeypatch.setenv("SPACETRACK_IDENTITY", IDENTITY)
    monkeypatch.setenv("SPACETRACK_PASSWORD", PASSWORD)
    real_time("2019-05-15 03:00")
    Path("orbits.json").write_text(json.dumps(OLD))
    with serving() as catalogue:
        catalogue.sets = {one["NORAD_CAT_ID"]: one for one in NEW}
        yield catalogue


@pytest.fixture
def fetch(tdrs_cli, service):
    return lambda more="", status=0: tdrs_cli(f"fetch --base-url {service.url} {more}", status=status)


def days(file="orbits.json"):
    return {one.name: tdrs.format_time(one.epoch_s)[8:10] for one in tdrs.read_orbits(file)}


def queries(service):
    return [path for path in service.paths if "gp.php" in path or "/query/" in path or "moved" in path]


def test_a_group_is_saved_with_all_its_keywords(fetch, service):
    assert "2 renewed" in fetch("--group stations --out new.json").stdout
    assert json.loads(Path("new.json").read_text()) == NEW
    assert service.paths == ["/NORAD/elements/gp.php?GROUP=stations&FORMAT=JSON"]


@pytest.mark.parametrize("source", ["celestrak", "space-track"])
@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_leaves_the_old_orbits_and_is_not_retried(fetch, service, source, failure):
    service.instead = dict.fromkeys(("gp.php", "/query/"), FAILURES[failure])
    for _ in range(2):
        told = fetch(f"--source {source} --object {OWL}", status=4).output
        assert "orbits.json is left as it was" in told
        assert PASSWORD not in told
        assert IDENTITY not in told
    assert Path("orbits.json").read_text() == json.dumps(OLD)
    assert len(queries(service)) == 1


@pytest.mark.parametrize("options", ["", "--group stations", "--source space-track"])
@pytest.mark.parametrize(
    "owl",
    [None, {"MEAN_MOTION": "x"}, {"ECCENTRICITY": 0.9}, {"EPOCH": "2029-05-15T00:00:00"}],
    ids=["missing", "damaged", "under the ground", "from the future"],
)
def test_an_object_with_no_sound_orbit_keeps_its_old_one(fetch, service, options, owl):
    service.sets = {YAK: NEW[1]} | ({OWL: NEW[0] | owl} if owl else {})
    assert "no sound orbit for OWL" in fetch(options).stderr
    assert days() == {"OWL": "14", "YAK": "15"}


def test_an_older_orbit_replaces_nothing_and_a_name_stays(fetch, service):
    service.sets = {OWL: omm("OWL", OWL, "2019-05-13"), YAK: omm("OBJECT B", YAK, "2019-05-15")}
    assert "1 renewed, 1 unchanged, 0 missing" in fetch().stdout
    assert days() == {"OWL": "14", "YAK": "15"}


@pytest.mark.parametrize(
    ("source", "too_soon", "in_time", "count"),
    [("celestrak", "04:59", "05:00", 2), ("space-track", "03:59", "04:00", 1)],
)
def test_the_interval_holds_across_runs(fetch, service, real_time, source, too_soon, in_time, count):
    fetch(f"--source {source}")
    real_time(f"2019-05-15 {too_soon}")
    assert "too recently" in fetch(f"--source {source} --object {YAK} --object {OWL} --out other.json").stdout
    assert (len(queries(service)), days("other.json")) == (count, {"OWL": "15", "YAK": "15"})
    real_time(f"2019-05-15 {in_time}")
    fetch(f"--source {source}")
    assert len(queries(service)) == 2 * count


def test_space_track_gets_no_second_query_in_an_hour(fetch, service):
    fetch(f"--source space-track --object {OWL}")
    assert "before 2019-05-15T04:00:00Z" in fetch(f"--source space-track --object {YAK}", status=4).stderr
    assert len(queries(service)) == 1


def test_an_object_that_is_gone_holds_up_the_others_only_once(fetch, service, real_time):
    service.instead = {f"CATNR={OWL}": FAILURES["no data with 404"]}
    fetch(status=4)
    assert len(service.paths) == 1
    real_time("2019-05-16 04:00")
    assert "are saved" in fetch(status=4).stderr
    assert days() == {"OWL": "14", "YAK": "15"}


def test_failures_and_bytes_are_limited(fetch, service, real_time, monkeypatch):
    service.instead = {"CATNR": Reply("", 403)}
    for number in range(1, 13):
        fetch(f"--object {number}", status=4)
    assert len(service.paths) == 10
    real_time("2019-05-15 06:00")
    monkeypatch.setattr(journal, "MOST_DAILY_BYTES", 100)
    assert "near its limit" in fetch("--group first --group second", status=4).stderr
    assert len(service.paths) == 11


def test_a_wrong_password_does_not_use_up_the_hour_and_reaches_no_file(fetch, service, monkeypatch):
    monkeypatch.setenv("SPACETRACK_PASSWORD", "mistyped")
    assert "refused the login" in fetch("--source space-track", status=4).stderr
    monkeypatch.setenv("SPACETRACK_PASSWORD", PASSWORD)
    fetch("--source space-track")
    assert days() == {"OWL": "15", "YAK": "15"}
    written = b"".join(path.read_bytes() for place in (Path(), journal.journal_folder()) for path in place.iterdir())
    assert [secret for secret in (IDENTITY, PASSWORD, "mistyped") if secret.encode() in written] == []


def test_bad_options_send_nothing(fetch, service, monkeypatch, tdrs_cli):
    Path("requests.csv").write_text("id\n")
    assert "catalogue number" in fetch("--object ISS", status=2).stderr
    assert "nothing to fetch" in fetch("--out none.json", status=2).stderr
    assert "requests file" in fetch("--group stations --out requests.csv", status=2).stderr
    assert "no groups" in fetch("--group stations --source space-track", status=2).stderr
    assert PASSWORD not in tdrs_cli("fetch --base-url", service.url.replace("//", f"//me:{PASSWORD}@"), status=2).stderr
    Path("tdrs.toml").write_text(f'tle = "orbits.json"\nbase_url = "{service.url}"\n')
    assert "password is not sent" in tdrs_cli("fetch --source space-track", status=2).stderr
    monkeypatch.delenv("SPACETRACK_PASSWORD")
    assert "SPACETRACK_PASSWORD" in fetch("--source space-track", status=2).stderr
    assert service.paths == []


def test_a_project_needs_no_arguments_night_after_night(tdrs_cli, service, real_time):
    lines = (ROOT / "data/fleet/orbits.tle").read_text().splitlines()[1:7]
    Path("orbits.tle").write_text(typed := "\n".join(lines))
    first, second = tdrs.read_orbits("orbits.tle")
    Path("requests.csv").write_text(f"id,spacecraft,priority,duration_s,max_gap_s\nwatch,{first.name},1,120,86400\n")
    Path("tdrs.toml").write_text(f'day = "2019-05-15"\ntle = "orbits.tle"\nbase_url = "{service.url}"\n')
    tdrs_cli("plan")
    for day in ("16", "17"):
        real_time(f"2019-05-{day} 03:00")
        service.sets = {first.number: omm("OBJECT A", first.number, f"2019-05-{day}")}
        tdrs_cli("fetch")
        tdrs_cli("roll")
        tdrs_cli("check")
        assert days("orbits.tle") == {first.name: day, second.name: "15"}
    assert [path.read_text() for path in Path().glob("orbits.old-*")] == [typed]
    converted = tdrs.read_orbits("orbits.tle")[1]
    assert (converted.epoch_s, converted.mean_anomaly_deg) == (second.epoch_s, second.mean_anomaly_deg)

    Path("orbits.tle").write_text("<html>Spoiled</html>")
    with pytest.warns(tdrs.InputWarning):
        assert tdrs.Project().fetch().renewed == [first.name]
