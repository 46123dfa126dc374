"""One year's zip from servers that describe it badly, and the heads of its members."""

import io
import socket
import ssl
import threading
import zipfile
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import formatdate
from itertools import count

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from pipeline.settings import load_settings
from pipeline.sources.http import UnreachableError
from pipeline.sources.inmet.portal import YearZip
from pipeline.sources.inmet.refresh import fetch_years, list_years
from pipeline.sources.zips import DamagedError
from pipeline.store.pieces import read_pieces
from tests.support.data import hours, year_zip
from tests.support.portal import Portal

NETWORK = {"retries": 1, "backoff": 0, "timeout": 5}
TEN = tuple(range(1, 11))
_answers = count()


def etag_of_each_backend(_, headers):
    headers["ETag"] = f'"{next(_answers)}"'


def etag_of_each_backend_and_no_date(request, headers):
    etag_of_each_backend(request, headers)
    del headers["Last-Modified"]


def date_of_each_backend(request, headers):
    etag_of_each_backend(request, headers)
    headers["Last-Modified"] = formatdate(1.6e9 + next(_answers), usegmt=True)


def on_head(name, change):
    def rewrite(request, headers):
        if request.method == "HEAD":
            headers[name] = change(headers[name])

    return rewrite


SERVERS = {
    "backends' ETags": etag_of_each_backend,
    "backends' ETags alone": etag_of_each_backend_and_no_date,
    "backends' dates": date_of_each_backend,
    "weak on HEAD": on_head("ETag", lambda tag: f"W/{tag}"),
    "length 0 on HEAD": on_head("Content-Length", lambda _: 0),
    "no length on HEAD": on_head("Content-Length", lambda _: None),
}


def fetch(workspace, portal):
    settings = load_settings(source=portal.url, years="2020", network=NETWORK)
    assert list_years(workspace, settings).failures == ()
    assert fetch_years(workspace, settings, ("Z007",), {}, [2020])[0].failures == ()
    return read_pieces(workspace, "Z007")[0][1]


def opened(source, workspace):
    return YearZip(str(source), 2020, load_settings(network=NETWORK).network, workspace.downloads)


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize("server", SERVERS)
def test_odd_headers_neither_stop_a_download_nor_make_it_whole(workspace, server, ranges):
    with Portal({"2020.zip": year_zip(2020, TEN)}, ranges=ranges, rewrite=SERVERS[server]) as portal:
        assert list(fetch(workspace, portal).columns["gust"]) == list(hours(7, days=20).columns["gust"])
        assert not ranges or portal.bytes_sent < 0.2 * len(portal.files["2020.zip"])
        portal.files["2020.zip"] = year_zip(2020, (7,), days=25)
        assert fetch(workspace, portal).time.size == 25 * 24


@pytest.mark.parametrize("server", ["weak on HEAD", "length 0 on HEAD", "no length on HEAD"])
def test_odd_answers_to_head_still_show_that_nothing_is_new(workspace, server):
    with Portal({"2020.zip": year_zip(2020, TEN)}, rewrite=SERVERS[server]) as portal:
        fetch(workspace, portal)
        portal.requests.clear()
        fetch(workspace, portal)
    assert portal.bytes_sent <= 1


def self_signed(folder):
    key, name, now = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name.from_rfc4514_string("CN=test"),
        datetime.now(UTC),
    )
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "server.pem").write_bytes(private + builder.sign(key, hashes.SHA256()).public_bytes(pem))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "server.pem")
    return context


@pytest.mark.parametrize(("hangs_up", "said", "unsaid"), [(True, "handshake", "certificate"), (False, "certif", "TLS")])
def test_only_a_refused_certificate_is_blamed_on_the_certificate(workspace, hangs_up, said, unsaid):
    context = self_signed(workspace.root)

    def serve():
        for _ in range(4):  # HEAD and GET, twice.
            with listener.accept()[0] as connection, suppress(OSError):
                connection.recv(65536) if hangs_up else context.wrap_socket(connection, server_side=True)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        source = f"https://127.0.0.1:{listener.getsockname()[1]}"
        with opened(source, workspace) as archive, pytest.raises(UnreachableError, match=said) as caught:
            archive.probe()
    assert unsaid not in str(caught.value)


def heads(source, workspace):
    with opened(source, workspace) as archive:
        version = archive.probe()
        return {member.path: archive.head(version, member) for member in archive.members(version).values()}


def true_heads(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name)[:320] for name in archive.namelist() if name.endswith(".CSV")}


def test_a_head_costs_one_small_request(workspace):
    with Portal({"2020.zip": year_zip(2020, TEN)}) as portal:
        assert heads(portal.url, workspace) == true_heads(year_zip(2020, TEN))
    assert len(portal.requests) <= len(TEN) + 3  # The headers, the end of the zip, and its directory.
    assert max(request.sent for request in portal.requests[-len(TEN) :]) < 700


def test_heads_come_from_one_download_where_there_are_no_ranges_and_from_a_folder(workspace):
    (workspace.root / "2020.zip").write_bytes(content := year_zip(2020, TEN))
    with Portal({"2020.zip": content}, ranges=False) as portal:
        assert heads(portal.url, workspace) == heads(workspace.root, workspace) == true_heads(content)
    assert len(portal.requests) == 3


def test_a_damaged_head_says_so(workspace):
    (workspace.root / "2020.zip").write_bytes(bytes(4) + year_zip(2020, TEN)[4:])
    with pytest.raises(DamagedError, match="Z001"):
        heads(workspace.root, workspace)


@pytest.mark.parametrize("year", [2000, 2019, 2020, 2026])
def test_real_heads_hold_the_whole_position(workspace, shared, year):
    with Portal({"2020.zip": (shared / "portal" / f"{year}.zip").read_bytes()}) as portal:
        found = heads(portal.url, workspace)
    assert all(b"\n" in head.partition(b"ALTITUDE:;")[2] for head in found.values())
    assert len(portal.requests) <= len(found) + 3
