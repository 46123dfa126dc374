"""Downloads keep their proxy while a Prefect server on loopback is reached without one."""

import os
import urllib.request

import httpx
import pytest
import requests

from flows.environment import environment
from pipeline.settings import load_settings
from pipeline.sources.http import Client, UnreachableError
from pipeline.sources.proxies import bypassing, proxies_for
from tests.support.portal import Portal

NETWORK = load_settings(network={"retries": 0}).network


@pytest.fixture(autouse=True)
def _no_proxy_of_an_earlier_test(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith(("_proxy", "_proxies"))]:
        monkeypatch.delenv(name)


@pytest.fixture
def portal():
    """The stand-in also plays the proxy, and notes which requests came to it as such."""
    with Portal({"2020.zip": b"a zip"}) as running:
        running.proxy = running.url.removesuffix("/dados")
        yield running


def with_system_proxy(monkeypatch, proxy, reader, exceptions=()):
    """As Python does on Windows and macOS: any proxy variable at all hides the system's settings."""

    def getproxies():
        return urllib.request.getproxies_environment() or {"http": proxy, "https": proxy}

    for module in (urllib.request, requests.utils, httpx._utils):
        monkeypatch.setattr(module, "getproxies", getproxies)
    monkeypatch.setattr(urllib.request, reader, lambda host: host in exceptions, raising=False)


def proxied(portal, host="localhost"):
    """Whether a download from this host, and then a request of Prefect's kind to loopback, went by the proxy."""
    portal.requests.clear()
    with environment(bypassing("127.0.0.1")):
        assert Client(NETWORK).probe(f"{portal.url.replace('127.0.0.1', host)}/2020.zip").size == 5
        httpx.get(portal.url)
    return [request.proxied for request in portal.requests]


@pytest.mark.parametrize("reader", ["proxy_bypass_registry", "proxy_bypass_macosx_sysconf"])
def test_the_systems_proxy_and_its_exceptions_still_hold(monkeypatch, portal, reader):
    with_system_proxy(monkeypatch, portal.proxy, reader)
    assert proxied(portal) == [True, False]
    with environment(bypassing("127.0.0.1")):  # Also for the caller's own requests.
        assert requests.utils.get_environ_proxies("https://localhost")["https"] == portal.proxy
    with_system_proxy(monkeypatch, portal.proxy, reader, exceptions=["localhost"])
    assert proxied(portal) == [False, False]


@pytest.mark.parametrize(
    ("no_proxy", "host", "expected"),
    [
        ("", "localhost", True),
        ("", "127.0.0.1", True),
        ("*", "localhost", False),
        ("example.org, LOCALHOST", "localhost", False),
        ("host", "localhost", True),
        ("127.0.0.0/8", "127.0.0.1", False),
        ("[::1],fc00::/7", "localhost", True),
    ],
)
def test_no_proxy_means_what_the_user_wrote(monkeypatch, portal, no_proxy, host, expected):
    monkeypatch.setenv("HTTP_PROXY", portal.proxy)
    monkeypatch.setenv("NO_PROXY", no_proxy)
    before = dict(os.environ)
    assert proxied(portal, host) == [expected, False]
    assert os.environ == before


@pytest.mark.parametrize("scheme", ["socks5", "socks5h", "socks4", "socks"])
def test_a_socks_proxy_stays_with_the_downloads_and_away_from_prefect(monkeypatch, portal, scheme):
    monkeypatch.setenv("ALL_PROXY", socks := portal.proxy.replace("http", scheme))
    with environment(bypassing("127.0.0.1")), environment(bypassing("127.0.0.1")):
        assert httpx.get(portal.url).status_code == 403  # The stand-in's answer to a client with no name.
        assert proxies_for("https://localhost/2020.zip")["all"] == socks


def test_without_a_proxy_the_environment_is_left_alone():
    assert bypassing("127.0.0.1") == {}


def test_a_proxy_that_is_down_is_named(monkeypatch, portal):
    with Portal() as stopped:
        monkeypatch.setenv("HTTP_PROXY", stopped.url.removesuffix("/dados"))
    with pytest.raises(UnreachableError, match="through the proxy"):
        Client(NETWORK).probe(f"{portal.url}/2020.zip")
