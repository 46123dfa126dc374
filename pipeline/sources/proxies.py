"""Which proxy a download takes, while the clients of a server on this machine are kept off it.

Prefect's clients can only be told through `no_proxy`. Setting it has two side effects, which this module undoes:
Python then ignores the system's proxy on Windows and macOS, and `NO_PROXY=*` stops meaning "every host".
"""

import ipaddress
import json
import os
import urllib.request
from contextlib import suppress
from urllib.parse import urlsplit

# Holds the user's own proxy settings, for this process and those that it starts.
_REMEMBERED = "INMET_EXTREMES_PROXIES"
_SCHEMES = ("http", "https", "all")
# Python's readers of the system's exceptions, on Windows and on macOS.
_SYSTEM_EXCEPTIONS = ("proxy_bypass_registry", "proxy_bypass_macosx_sysconf")


def _hosts(no_proxy: str) -> list[str]:
    return [host.strip() for host in no_proxy.split(",") if host.strip()]


def bypassing(host: str) -> dict[str, str]:
    """The environment variables under which `host` is reached directly, and every download goes as it did."""
    configured = urllib.request.getproxies()
    proxies = {scheme: configured[scheme] for scheme in _SCHEMES if scheme in configured}
    excepted = _hosts(configured.get("no", ""))
    if not proxies or "*" in excepted:
        return {}
    own = {"proxies": proxies, "excepted": excepted, "system": not urllib.request.getproxies_environment()}
    # httpx refuses to start beside a SOCKS proxy or an IPv6 exception, even for a host that needs no proxy.
    socks = any(proxy.lower().startswith("socks") for proxy in proxies.values())
    ipv6 = any("[" in entry or ("::" in entry and "/" in entry) for entry in excepted)
    return {f"{scheme}_proxy": proxy for scheme, proxy in proxies.items()} | {
        "no_proxy": "*" if socks or ipv6 else ",".join([*excepted, host]),
        _REMEMBERED: os.environ.get(_REMEMBERED) or json.dumps(own),
    }


def _is_excepted(url: str, entry: str) -> bool:
    parts = urlsplit(url)
    host, entry = parts.hostname or "", entry.lower().lstrip(".")
    with suppress(ValueError):
        return ipaddress.ip_address(host) in ipaddress.ip_network(entry.strip("[]"), strict=False)
    return entry in (host, parts.netloc.lower()) or host.endswith(f".{entry}")


def proxies_for(url: str) -> dict[str, str | None]:
    """The `proxies` of a request. Empty where the environment is still the user's own; None means no proxy."""
    if _REMEMBERED not in os.environ:
        return {}
    own = json.loads(os.environ[_REMEMBERED])
    readers = [getattr(urllib.request, name, None) for name in _SYSTEM_EXCEPTIONS] if own["system"] else []
    direct = any(read(urlsplit(url).hostname) for read in readers if read)
    direct = direct or any(_is_excepted(url, entry) for entry in own["excepted"])
    return {scheme: None if direct else own["proxies"].get(scheme) for scheme in _SCHEMES}
