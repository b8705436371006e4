"""URLs, proxies, outages and lost replies."""

import os
import socket
import sys
import threading
import time
import urllib.request

import httpx2
import pytest

import descant
from descant.transport.connection import connect
from descant.transport.http_backend import HttpBackend
from descant.transport.network import proxy_for
from tests.sdk.helpers import Network, new_study, square, states
from tests.support.servers import wait_until

NO_STUDIES = {"items": [], "next": None}


@pytest.fixture
def network():
    with Network() as scripted:
        yield scripted


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


@pytest.fixture(autouse=True)
def _brief_first_contact(monkeypatch):
    monkeypatch.setattr("descant.transport.connection.FIRST_CONTACT_SECONDS", 0.05)


def answering(*responses):
    answers = iter(responses)
    return httpx2.MockTransport(lambda request: next(answers))


@pytest.mark.parametrize(
    ("given", "cure"),
    [
        ("localhost:8080", "write http://localhost:8080"),
        ("runs/tuning.db", "write sqlite:///runs/tuning.db"),
        ("http://", "no host"),
        ("http://me:hunter2@host:port", "bad host or port"),
        ("http://host/?token=hunter2", "query"),
        ("mysql://me:hunter2@host/db", "postgresql://"),
        ("me:hunter2@host:8080", "not a URL"),
    ],
)
def test_a_bad_url_names_its_source_and_cure_but_no_password(monkeypatch, given, cure):
    monkeypatch.setenv("DESCANT_URL", given)
    with pytest.raises(descant.InvalidRequest, match=r"^DESCANT_URL: ") as caught:
        connect()
    assert cure in str(caught.value) and "hunter2" not in str(caught.value)


@pytest.mark.parametrize(("token", "header"), [(" sesame\n", "Bearer sesame"), ("", "Basic bWU6aHVudGVyMg==")])
def test_a_request_keeps_the_path_prefix_and_carries_the_credentials(monkeypatch, token, header):
    monkeypatch.setenv("DESCANT_URL", "https://me:hunter2@tuning.test/team/descant/")
    monkeypatch.setenv("DESCANT_TOKEN", token)
    seen = []
    backend = connect(transport=httpx2.MockTransport(lambda r: seen.append(r) or httpx2.Response(200, json=NO_STUDIES)))
    backend.list_studies(name="a/b")
    assert str(seen[0].url) == "https://tuning.test/team/descant/v1/studies?name=a%2Fb&limit=100"
    assert seen[0].headers["Authorization"] == header
    shown = repr(backend) + repr(backend.pool.backend)
    assert "hunter2" not in shown and "sesame" not in shown


def test_a_proxy_is_used_for_other_machines_only(monkeypatch):
    monkeypatch.setenv("http_proxy", "proxy.test:3128")
    monkeypatch.setenv("no_proxy", "inside.test,10.0.0.0/8")
    hosts = ["outside.test", "localhost:1", "127.0.0.2", "[::1]", "a.inside.test", "10.1.2.3"]
    assert [proxy_for(httpx2.URL(f"http://{host}")) for host in hosts] == [
        ("http_proxy", "http://proxy.test:3128"),
        *[None] * 5,
    ]


def test_the_systems_proxy_settings_are_never_looked_up(server, monkeypatch):
    """On macOS those two call a framework that can crash a forked process."""
    for name in ("getproxies", "proxy_bypass"):
        monkeypatch.setattr(urllib.request, name, None)
    monkeypatch.setenv("http_proxy", "proxy.test:3128")
    assert HttpBackend(server.url).list_studies().items == []


@pytest.mark.parametrize(
    ("variable", "value", "cure"),
    [
        ("ALL_PROXY", "socks5://me:hunter2@127.0.0.1:1", "socksio"),
        ("https_proxy", "socks://127.0.0.1:1", "write it like"),
        ("HTTPS_PROXY", "http://me:hunter2@127.0.0.1:port", "write it like"),
        ("HTTPS_PROXY", "127.0.0.1:{port}", "through the proxy"),
        ("SSL_CERT_FILE", "/no/such.pem", "PEM"),
        ("SSL_CERT_FILE", __file__, "PEM"),
        ("SSLKEYLOGFILE", "/no/such/keys", "TLS"),
    ],
)
def test_a_bad_proxy_or_authority_is_named_and_only_where_it_is_used(
    server, monkeypatch, closed_port, variable, value, cure
):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setitem(sys.modules, "socksio", None)
    monkeypatch.setenv(variable, value.format(port=closed_port))
    host = f"127.0.0.1:{closed_port}" if variable.startswith("SSL") else "tuning.test"
    with pytest.raises(descant.DescantError, match=variable) as caught:
        HttpBackend(f"https://{host}").list_studies()
    assert cure in str(caught.value) and "hunter2" not in str(caught.value)
    assert HttpBackend(server.url).list_studies().items == []


def test_a_first_contact_gives_up_and_says_how_to_wait(closed_port):
    with pytest.raises(descant.Unavailable, match=rf"no descant server answers at .*:{closed_port}.*wait_for_server"):
        descant.list_studies(url=f"http://me:hunter2@127.0.0.1:{closed_port}")


def test_wait_for_server_outlasts_a_first_contact(server, network):
    network.is_down = True
    threading.Timer(0.3, setattr, [network, "is_down", False]).start()
    assert new_study(server.url, transport=network, wait_for_server=120).status == "active"


@pytest.mark.parametrize(
    ("response", "complaint"),
    [
        (httpx2.Response(200, html="<h1>Jupyter</h1>"), "does not answer like a descant server"),
        (httpx2.Response(404, json={"detail": "Not Found"}), "path prefix"),
        (httpx2.Response(301, headers={"Location": "https://tuning.test/"}), "redirects to https://tuning.test/"),
        (httpx2.Response(401, html="Log in"), "check the proxy"),
    ],
)
def test_another_kind_of_server_is_named_at_once(response, complaint):
    with pytest.raises(descant.DescantError, match=complaint):
        descant.list_studies(url="http://tuning.test", transport=answering(response))


@pytest.mark.parametrize(
    "after", ["7", "Sun, 06 Nov 1994 08:49:37 GMT", "Sunday, 06-Nov-94 08:49:37 GMT", "Sun Nov  6 08:49:37 1994"]
)
def test_a_bare_backend_tries_once_and_passes_on_retry_after(after):
    headers = {"Retry-After": after, "Date": "Sun, 06 Nov 1994 08:49:30 GMT"}
    busy = httpx2.Response(503, json=descant.Overloaded("busy").to_problem(), headers=headers)
    with pytest.raises(descant.Overloaded) as caught:
        HttpBackend("http://tuning.test", transport=answering(busy)).list_studies()
    assert caught.value.retry_after == 7


def test_a_program_that_logs_at_info_gets_no_line_for_each_request(server, caplog):
    with caplog.at_level("INFO"):
        descant.list_studies(url=server.url)
        httpx2.get(f"{server.url}/healthz", trust_env=False)
    assert [record.args[1].path for record in caplog.records] == ["/healthz"]


def test_101_studies_share_one_pool(url):
    name = new_study(url).name
    studies = [descant.load_study(name, url=url) for _ in range(101)]
    assert len({id(study.backend.pool.backend) for study in studies}) == 1


def test_every_write_whose_reply_is_lost_acts_once(server, network):
    network.faults = {
        route: [Network.LOST] for route in ("studies", "ask", "tell", "trials", "invalidate", "heartbeat")
    }
    study = new_study(server.url, transport=network, if_exists="error")
    study.optimize(lambda trial: trial.report(1.0, 0) or 0.5, n_trials=1)
    study.enqueue_trial({"x": 0.1}, repeat=True)
    study.invalidate(0, retry=True)
    assert states(study) == ["invalid", "queued", "queued"]
    assert (study.trials[0].attempts, len(study.trials[0].interim), study.info.spent) == (1, 1, 1)
    network.faults = {**network.faults, study.id: [None, Network.LOST]}
    study.backend.delete_study(study.id)
    assert not any(network.faults.values())


def test_a_tell_rides_out_timeouts_proxies_and_overload(server, network, monkeypatch):
    monkeypatch.setattr(descant.Unavailable, "retry_after", 0)
    monkeypatch.setattr("descant.transport.retries._FIRST_PAUSE", 0.001)
    study = new_study(server.url, transport=network)
    network.faults["tell"] = [
        httpx2.Response(503, json=descant.Overloaded("busy").to_problem(), headers={"Retry-After": "0.4"}),
        httpx2.ConnectTimeout("timed out"),
        httpx2.Response(502, html="<h1>Bad Gateway</h1>"),
        httpx2.Response(404, text="no route to this service"),
        httpx2.Response(500, json=descant.DescantError("a bug").to_problem()),
    ]
    study.optimize(lambda trial: 0.5, n_trials=1)
    first, second, *rest = network.times("tell")
    assert (study.best_value, len(rest)) == (0.5, 4) and second - first >= 0.4


def test_an_outage_that_outlasts_the_retries_states_the_result(server, network):
    study, held = new_study(server.url, transport=network, retry_seconds=0.1), []

    def objective(trial):
        network.is_down = True
        held.append(trial)
        return 0.12345678901234566

    with pytest.raises(descant.Unavailable, match=r"0\.12345678901234566.*descant recover") as caught:
        study.optimize(objective)
    assert repr(held[0].params["x"]) in str(caught.value)
    network.is_down = False
    assert study.tell(held[0], 0.12345678901234566).state == "complete"


def test_reports_in_an_outage_do_not_hold_up_training_and_arrive_later(server, network):
    study = new_study(server.url, transport=network)
    trial = study.ask()
    network.is_down = True
    for step in range(20):
        trial.report(1 / (step + 1), step)
    assert len(network.times("heartbeat")) < 20 and not trial.should_prune()
    network.is_down = False
    assert [entry.step for entry in study.tell(trial, 0.0).interim] == list(range(20))


def test_a_report_that_meets_any_fault_does_not_end_the_training(server, network, caplog):
    study = new_study(server.url, transport=network)
    network.faults["heartbeat"] = [RuntimeError("a bug")] * 2
    study.optimize(lambda trial: trial.report(1.0, 0) or 0.5, n_trials=1)
    assert study.best_value == 0.5 and "a bug" in caplog.text


def test_heartbeats_go_on_after_an_outage_and_a_fault_and_revive_the_lease(server, network):
    study = new_study(server.url, transport=network)
    network.faults["heartbeat"] = [RuntimeError("a bug"), *[httpx2.ConnectError("refused")] * 4]
    trial = study.ask(lease_seconds=0.3)
    wait_until(lambda: len(network.times("heartbeat")) > 6)
    assert trial.stop_reason is None
    assert study.tell(trial, 0.5).attempts == 1


@pytest.mark.parametrize("waiting_call", ["tell", "ask"])
def test_after_a_long_outage_an_ask_leaves_time_for_other_workers_heartbeats(server, network, waiting_call):
    study = new_study(server.url, transport=network, lease_seconds=0.5)
    own = study.ask(heartbeat=False, lease_seconds=600)
    network.is_down = True
    came_back = time.monotonic() + 0.3
    threading.Timer(0.3, setattr, [network, "is_down", False]).start()
    if waiting_call == "tell":
        study.tell(own, 1.0)
    study.tell(study.ask(timeout=120), 1.0)
    assert network.times("ask")[-1] >= came_back + 0.5 and len(study.trials) == 2


def test_a_stop_flag_ends_an_ask_in_an_outage(server, network):
    study, stop = new_study(server.url, transport=network), threading.Event()
    network.is_down = True
    threading.Timer(0.1, stop.set).start()
    assert study.ask(stop=stop) is None


def test_a_waiting_worker_lets_the_server_hold_its_ask(server, network):
    study = new_study(server.url, transport=network)
    study.update(status="paused")
    started = time.monotonic()
    study.optimize(square, timeout=0.5)
    assert time.monotonic() - started >= 0.5 and len(network.times("ask")) <= 3
