"""HTTP that survives resets, stalls, cut transfers, refusals and files that change underway."""

import io
import re
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, TypeVar

import requests

from pipeline._version import __version__
from pipeline.errors import PipelineError
from pipeline.files import replace_file
from pipeline.settings import Network
from pipeline.sources.proxies import proxies_for
from pipeline.tabular.limits import MAX_ZIP_BYTES, check_size

_T = TypeVar("_T")
_CHUNK = 16_384
_LONGEST_PAUSE = 120.0
_TRANSIENT_STATUS = (408, 425, 429, 500, 502, 503, 504)
_CAUSES = {
    requests.exceptions.ProxyError: "the connection through the proxy failed",
    requests.exceptions.SSLError: "the connection broke off during the TLS handshake",
    requests.Timeout: "it did not answer in time",
    requests.exceptions.ChunkedEncodingError: "the transfer keeps being cut",
}


class UnreachableError(PipelineError):
    """No answer at all."""


class ReplacedError(PipelineError):
    """The file is no longer the one that was listed."""


class RangeIgnoredError(PipelineError):
    """The server sends only whole files."""


class BadReplyError(PipelineError):
    """An answer that is empty, cut short or a web page. Asking again may help."""


class _TransientError(Exception):
    def __init__(self, cause: str, pause: float = 0.0) -> None:
        super().__init__(cause)
        self.pause = pause


@dataclass(frozen=True)
class Version:
    """What tells one edition of a file from the next without reading it."""

    size: int | None
    modified: str | None = None
    etag: str | None = None

    @property
    def identifying(self) -> bool:
        """Whether an equal version means equal content. A corrected value can leave the size the same."""
        return bool(self.modified or self.etag)


def _version(response: requests.Response) -> Version:
    headers = response.headers
    partial = response.status_code == 206
    size = headers.get("Content-Range", "").rpartition("/")[2] if partial else headers.get("Content-Length", "")
    # A front end that may compress marks the ETag as weak in some of its answers only. And no zip is 0 bytes long.
    etag = headers.get("ETag", "").removeprefix("W/")
    return Version((int(size) if size.isdigit() else 0) or None, headers.get("Last-Modified"), etag or None)


def _retry_after(response: requests.Response) -> float:
    value = response.headers.get("Retry-After", "0").strip()
    try:
        return float(value) if value.isdigit() else parsedate_to_datetime(value).timestamp() - time.time()
    except ValueError:
        return 0.0


def _refused_certificate(error: BaseException | None) -> bool:
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None


def _cause(error: Exception) -> str:
    if isinstance(error, _TransientError | ValueError | requests.TooManyRedirects):
        return str(error)
    if _refused_certificate(error):
        return "its certificate was not accepted (REQUESTS_CA_BUNDLE can name your company's own authority)"
    return next((text for kind, text in _CAUSES.items() if isinstance(error, kind)), "the connection failed")


def _portal_error(url: str, error: Exception) -> PipelineError:
    """What to tell the user of a file that could not be fetched."""
    if isinstance(error, _TransientError):
        return PipelineError(f"{url}: {error}; try again later")
    if isinstance(error, ValueError | requests.TooManyRedirects):
        return UnreachableError(f"cannot fetch {url}: {error}")
    advice = "check the address and the network, or use --source FOLDER or --offline"
    return UnreachableError(f"cannot reach {url}: {_cause(error)}; {advice}")


class Client:
    """An HTTP session that retries a request with its body. urllib3's own retries end once the headers arrive."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._trusts_stamps = True
        self._session = requests.Session()
        # INMET's portal drops clients that keep their library's default name.
        self._session.headers.update({"User-Agent": f"inmet-extremes/{__version__}", "Accept-Encoding": "identity"})

    def close(self) -> None:
        self._session.close()

    def _retrying(
        self,
        url: str,
        attempt: Callable[[], _T],
        progress: Callable[[], int] = lambda: 0,
        final_error: Callable[[str, Exception], PipelineError] = _portal_error,
    ) -> _T:
        """Call `attempt` until it succeeds. Only tries that get no further than before count against the limit."""
        failures, furthest = 0, progress()
        while True:
            try:
                return attempt()
            except (ValueError, requests.TooManyRedirects) as error:  # A wrong address, of the file or of the proxy.
                raise final_error(url, error) from None
            except (requests.RequestException, _TransientError) as error:
                failures = 1 if progress() > furthest else failures + 1
                stuck, furthest = progress() <= furthest, max(furthest, progress())
                if stuck and failures > self._network.retries:
                    raise final_error(url, error) from None
                pause = max(self._network.backoff * 2 ** (failures - 1), getattr(error, "pause", 0.0))
                time.sleep(min(pause, _LONGEST_PAUSE))

    def _request(self, method: str, url: str, **options: Any) -> requests.Response:
        proxies: Any = proxies_for(url)
        return self._session.request(method, url, timeout=self._network.timeout, proxies=proxies, **options)

    def _get(self, url: str, span: str | None, wanted: str = "the zip") -> requests.Response:
        response = self._request("GET", url, headers={"Range": f"bytes={span}"} if span else {}, stream=True)
        if response.status_code in _TRANSIENT_STATUS:
            response.close()
            raise _TransientError(f"the server answered {response.status_code}", _retry_after(response))
        if response.status_code == 200 and "html" in response.headers.get("Content-Type", ""):
            response.close()
            raise _TransientError(f"the server sent a web page instead of {wanted}")
        return response

    def _is_replaced(self, expected: Version, found: Version) -> bool:
        """Whether the file changed since it was listed. Another stamp on the same size is believed only once.

        If it happens again, the server's backends disagree about one file, and the content's checksums have to decide.
        """
        if expected.size and found.size and expected.size != found.size:
            return True
        # The date decides where there is one: each backend of a server may make its own ETag for the same file.
        dates = expected.modified, found.modified
        old, new = dates if all(dates) else (expected.etag, found.etag)
        if replaced := bool(self._trusts_stamps and old and new and old != new):
            self._trusts_stamps = False
        return replaced

    def _check(self, url: str, response: requests.Response, expected: Version | None, start: int = 0) -> None:
        gone = response.status_code in (404, 416)
        if expected and (gone or (response.ok and self._is_replaced(expected, _version(response)))):
            raise ReplacedError(f"{url} was replaced during the transfer; try again later")
        if response.status_code not in (200, 206):
            raise PipelineError(f"{url}: the server answered {response.status_code}; check --source or try again later")
        if response.status_code == 206 and not re.match(rf"bytes {start}-", response.headers.get("Content-Range", "")):
            raise RangeIgnoredError(f"{url}: the server sent another part than the one asked for")

    def ask(self, url: str, limit: int, read: Callable[[bytes], _T]) -> _T:
        """`read` a reply of at most `limit` bytes, and ask again if it raises `BadReplyError`. Errors name no URL."""

        def attempt() -> _T:
            received = bytearray()
            with self._get(url, None, "data") as response:
                if response.status_code != 200:
                    raise PipelineError(f"the server answered {response.status_code}")
                for chunk in response.iter_content(_CHUNK):
                    received.extend(chunk)
                    if len(received) > limit:
                        raise PipelineError(f"the reply is over the limit of {limit / 1e6:,.0f} MB")
            try:
                return read(bytes(received))
            except BadReplyError as error:
                raise _TransientError(str(error)) from None

        return self._retrying(url, attempt, final_error=lambda _, error: PipelineError(_cause(error)))

    def probe(self, url: str) -> Version | None:
        """The file's version from headers alone, or None if there is no such file."""

        def attempt() -> Version | None:
            try:
                with self._request("HEAD", url) as head:
                    is_file = head.status_code == 200 and "html" not in head.headers.get("Content-Type", "")
                    if is_file and (version := _version(head)).size:
                        return version
                    if head.status_code in _TRANSIENT_STATUS and "Retry-After" in head.headers:
                        raise _TransientError(f"the server answered {head.status_code}", _retry_after(head))
            except requests.ConnectTimeout:
                raise
            except (requests.ConnectionError, requests.Timeout):
                pass
            # HEAD may be refused in any form, or come without the length: ask for one byte instead.
            with self._get(url, "0-0") as response:
                if response.status_code in (404, 410):
                    return None
                self._check(url, response, None)
                return _version(response)

        return self._retrying(url, attempt)

    def read_range(self, url: str, version: Version, start: int, length: int) -> bytes:
        received = bytearray()

        def attempt() -> bytes:
            with self._get(url, f"{start + len(received)}-{start + length - 1}") as response:
                self._check(url, response, version, start + len(received))
                if response.status_code == 200:
                    raise RangeIgnoredError(f"{url}: the server sends only whole files")
                for chunk in response.iter_content(_CHUNK):
                    received.extend(chunk)
                    if len(received) > length:
                        break
            if len(received) < length:
                raise _TransientError("the transfer keeps being cut")
            return bytes(received[:length])

        return self._retrying(url, attempt, lambda: len(received))

    def download(self, url: str, version: Version, path: Path) -> None:
        """Fetch a whole file, resuming the `.part` file that an earlier try left of this version."""
        path.parent.mkdir(parents=True, exist_ok=True)
        part = path.with_suffix(".part")

        def held() -> int:
            return part.stat().st_size if part.exists() else 0

        def attempt() -> None:
            if held() and held() == version.size:
                return
            start = held() if version.size else 0
            with self._get(url, f"{start}-" if start else None) as response:
                self._check(url, response, version, start)
                with part.open("ab" if start and response.status_code == 206 else "wb") as file:
                    for chunk in response.iter_content(_CHUNK):
                        file.write(chunk)
                        check_size(file.tell(), MAX_ZIP_BYTES, "the download")
            if version.size and held() < version.size:
                raise _TransientError("the transfer keeps being cut")

        self._retrying(url, attempt, held)
        replace_file(part, path)


def remove_downloads(folder: Path) -> None:
    """Delete the downloaded zips. Unfinished ones are kept, to be resumed."""
    for path in folder.glob("*.zip"):
        with suppress(PermissionError):  # One that a virus scanner holds goes in a later run.
            path.unlink()


class RemoteFile(io.RawIOBase):
    """A file on a server, for zipfile to seek in. Each stretch is fetched with one request."""

    def __init__(self, client: Client, url: str, version: Version) -> None:
        self._client, self._url, self._version = client, url, version
        self._size = version.size or 0
        self._position = self._start = 0
        self._held = b""

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = 0) -> int:
        position = offset + (0, self._position, self._size)[whence]
        if position < 0:
            raise OSError("seek before the start of the file")
        self._position = position
        return position

    def prefetch(self, start: int, length: int) -> None:
        end, held_end = min(start + length, self._size), self._start + len(self._held)
        if start < end and not self._start <= start <= end <= held_end:
            self._held, self._start = self._client.read_range(self._url, self._version, start, end - start), start

    def read(self, size: Any = -1) -> bytes:
        length = self._size - self._position if size is None or size < 0 else size
        self.prefetch(self._position, length)
        offset = self._position - self._start
        data = self._held[offset : offset + length] if self._position < self._size else b""
        self._position += len(data)
        return data
