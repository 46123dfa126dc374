"""Which Prefect server the flows get, and whom a server of ours answers."""

import json
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import requests
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import flows
from pipeline.errors import PipelineError
from tests.support.commands import without_prefect
from tests.support.portal import Portal

pytestmark = pytest.mark.slow

# Prints the address in the block, and then what Prefect's settings hold after it.
SCRIPT = """
import json, os, flows
import threadpoolctl  # It sets a variable of its own.
before = dict(os.environ)
with flows.prefect_api() as url:
    from prefect import get_client
    get_client(sync_client=True).read_flows()
from prefect.settings import get_current_settings
print(json.dumps([url, get_current_settings().api.url, before == os.environ]))
"""


def in_python(folder, **variables):
    env = without_prefect() | {"HOME": str(folder), "USERPROFILE": str(folder)} | variables
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=folder, env=env, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("name", "text", "variables"),
    [
        (".prefect/profiles.toml", 'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{}"', {}),
        (".prefect/profiles.toml", '[profiles.work]\nPREFECT_API_URL = "{}"', {"PREFECT_PROFILE": "work"}),
        ("prefect.toml", 'api.url = "{}"', {}),
        (".env", "PREFECT_API_URL={}", {}),
    ],
)
def test_a_server_named_anywhere_in_prefects_settings_is_used(tmp_path, prefect_url, name, text, variables):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(text.format(prefect_url), encoding="utf-8")
    assert in_python(tmp_path, **variables) == [prefect_url, prefect_url, True]
    assert not (tmp_path / "data").exists()


def test_our_server_starts_beside_a_socks_proxy_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "data/prefect").mkdir(parents=True)
    (tmp_path / "data/prefect/scratch.db").write_bytes(b"half written" * 100)
    with Portal() as proxy:
        url, *after = in_python(tmp_path, ALL_PROXY=proxy.url.replace("http", "socks5").removesuffix("/dados"))
    assert url.startswith("http://127.0.0.1:")
    assert after == [None, True]
    assert list(tmp_path.iterdir()) == [tmp_path / "data"]


def test_a_refused_login_is_told_from_a_server_that_is_down(monkeypatch):
    class Locked(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if self.path.endswith("/health") else 401)
            self.end_headers()

        do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Locked) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{server.server_port}/api")
        with pytest.raises(PipelineError, match=r"refused the login \(401\).*AUTH_STRING"), flows.prefect_api():
            pass
        server.shutdown()
    with pytest.raises(PipelineError, match="cannot reach"), flows.prefect_api():
        pass


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "https://page.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 403),
        ({"Host": "page.example", "Origin": "http://page.example"}, 403),
        ({"Host": "localhost.page.example"}, 403),
    ],
)
def test_our_server_answers_programs_and_its_own_dashboard_only(prefect_url, headers, status):
    # With no Content-Type, a browser sends this without asking the server first.
    answer = requests.post(f"{prefect_url}/flows/filter", data=b"{}", headers=headers, timeout=60)
    assert answer.status_code == status


def test_our_server_refuses_the_websocket_of_another_page(prefect_url):
    address = f"{prefect_url.replace('http', 'ws')}/events/out"
    with connect(address, subprotocols=["prefect"]) as program:
        assert program.response.status_code == 101
    with pytest.raises(InvalidStatus, match="403"), connect(address, origin="https://page.example"):
        pass
