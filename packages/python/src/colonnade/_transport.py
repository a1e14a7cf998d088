"""HTTP to one service. Each call has its own connection, so a client may be shared by threads."""

from __future__ import annotations

import base64
import http.client
import ipaddress
import json
import os
import re
import ssl
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, quote, unquote, urlencode, urlsplit

from ._errors import ColonnadeError, bad_option, error_of
from ._options import to_json

Pem = str | os.PathLike[str]

_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----")
_CHECK_URL = "Check that it is running, and its URL."


class Transport:
    """Turns every failure into a ColonnadeError, and follows no redirect."""

    def __init__(
        self, url: str, token: str, certificate: Pem | None, authority: Pem | None, proxy: str | None, timeout: float
    ) -> None:
        base = _parse(url)
        if base is None or base.username is not None:
            raise bad_option("The url is not an http or https URL without a login.", "Give it as https://HOST:PORT.")
        if not isinstance(token, str) or not re.fullmatch(r"\s*[!-~]+\s*", token):
            raise ColonnadeError("UNAUTHENTICATED", "The API token is malformed.", "Give the text of the token.")
        if certificate is not None and authority is not None:
            raise bad_option("Both a certificate to pin and an authority are given.", "Keep one.")
        self._base = base
        self._origin = f"{base.scheme}://{base.netloc}"
        self._token = token.strip()
        self._timeout = timeout
        self._proxy = _proxy_for(base, proxy)
        if base.scheme == "http" and not (_is_loopback(base) and _is_loopback(self._proxy or base)):
            reason = f"The token would travel to {self._origin} in the clear."
            raise ColonnadeError("TLS_REQUIRED", reason, "Use https.")
        self._pins = [] if certificate is None else _certificates(certificate, "certificate")
        self._authorities = [] if authority is None else _certificates(authority, "authority")

    def json(self, method: str, path: str, *names: str, **request: Any) -> Any:
        with self.open(method, path, *names, **request) as response:
            body = response.read()
            if response.status == 204:
                return None
        with suppress(ValueError):
            if body.startswith(b"{"):
                return json.loads(body)
        raise self._stranger(response.status)

    def text(self, method: str, path: str, *names: str, **request: Any) -> str:
        with self.open(method, path, *names, **request) as response:
            return response.read().decode()

    @contextmanager
    def open(
        self,
        method: str,
        path: str,
        *names: str,
        query: Mapping[str, object] | None = None,
        headers: Mapping[str, str] | None = None,
        body: object = None,
        upload: Iterable[bytes] | None = None,
        timeout: float | None = None,
    ) -> Iterator[http.client.HTTPResponse]:
        """The answer, once its status has shown that it is no error. `names` fill the `{}` in `path`."""
        target = quote(self._base.path.rstrip("/"), safe="/%:@") + path.format(
            *(quote(str(name), safe="") for name in names)
        )
        if parameters := _parameters(query or {}):
            target += f"?{parameters}"
        sent = {"Authorization": f"Bearer {self._token}", **(headers or {})}
        content = upload if body is None else to_json(body)
        if content is not None:
            sent["Content-Type"] = "application/octet-stream" if body is None else "application/json"
        seconds = timeout or self._timeout
        connection = self._connection(seconds)
        try:
            self._connect(connection)
            # A service that refuses an upload may hang up before its end, and has then said why.
            with suppress(ConnectionError, ssl.SSLEOFError):
                connection.request(method, target, content, sent)
            with connection.getresponse() as response:
                if response.status >= 300:
                    raise self._refusal(response)
                yield response
        except TimeoutError:
            remedy = "Check that it is running. If the call needs longer, raise the client's timeout_seconds."
            raise ColonnadeError("UNREACHABLE", f"{self._origin} said nothing for {seconds:g} s.", remedy) from None
        except (OSError, http.client.HTTPException) as error:
            raise ColonnadeError("UNREACHABLE", f"{self._origin} did not answer ({error}).", _CHECK_URL) from None
        finally:
            connection.close()

    def _connection(self, timeout: float) -> http.client.HTTPConnection:
        host, port = _address(self._proxy or self._base)
        connection = (
            http.client.HTTPSConnection(host, port, timeout=timeout, context=self._tls())
            if self._base.scheme == "https"
            else http.client.HTTPConnection(host, port, timeout=timeout)
        )
        if self._proxy:
            login = f"{unquote(self._proxy.username or '')}:{unquote(self._proxy.password or '')}"
            headers = {"Proxy-Authorization": f"Basic {base64.b64encode(login.encode()).decode()}"}
            connection.set_tunnel(*_address(self._base), headers if self._proxy.username else None)
        return connection

    def _tls(self) -> ssl.SSLContext:
        trusted = self._pins or self._authorities
        if not trusted:
            return ssl.create_default_context()
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        # A pinned certificate counts whoever signed it and whatever host it names. An authority need not be a root.
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        context.check_hostname = not self._pins
        context.load_verify_locations(cadata=b"".join(trusted))
        return context

    def _connect(self, connection: http.client.HTTPConnection) -> None:
        try:
            connection.connect()
        except ssl.SSLCertVerificationError as error:
            raise self._distrusted(error.verify_message) from None
        except OSError as error:
            if self._proxy is None or isinstance(error, ssl.SSLError):
                raise
            raise _proxy_error(self._proxy, error) from None
        # The handshake alone would also accept a certificate that the pinned one has issued.
        if self._pins and isinstance(connection.sock, ssl.SSLSocket):
            if connection.sock.getpeercert(binary_form=True) not in self._pins:
                raise self._distrusted("it is not the pinned one")

    def _distrusted(self, why: str) -> ColonnadeError:
        reason = f"The certificate of {self._origin} is not accepted ({why})."
        if self._authorities:
            return ColonnadeError("UNTRUSTED_CERTIFICATE", reason, "Check the address, and the authority.")
        remedy = "Check the address. Give the service's present cert.pem as `certificate`, or give its `authority`."
        return ColonnadeError("WRONG_CERTIFICATE", reason, remedy)

    def _refusal(self, response: http.client.HTTPResponse) -> ColonnadeError:
        with suppress(ValueError, KeyError, AttributeError):
            if "problem+json" in response.headers.get("Content-Type", ""):
                return error_of(json.loads(response.read()))
        return self._stranger(response.status)

    def _stranger(self, status: int) -> ColonnadeError:
        reason = f"{self._origin} answered {status}, and not as Colonnade does."
        return ColonnadeError("UNREACHABLE", reason, _CHECK_URL)


def lines_of(response: http.client.HTTPResponse) -> Iterator[str]:
    """Whole lines, as they come. Unlike `readline`, it does not take a lost connection for the end."""
    rest = b""
    while piece := response.read1(1 << 16):
        *lines, rest = (rest + piece).split(b"\n")
        yield from (f"{line.decode()}\n" for line in lines)
    if rest or response.length:
        raise http.client.IncompleteRead(rest)


def _parse(url: str) -> SplitResult | None:
    with suppress(ValueError):
        parts = urlsplit(str(url).strip())
        # This raises for a host with an empty or overlong label, as the socket would later.
        host = (parts.hostname or "").encode("idna")
        if parts.scheme in ("http", "https") and re.fullmatch(rb"[!-~]+", host) and parts.port != 0:
            return parts
    return None


def _address(url: SplitResult) -> tuple[str, int]:
    return url.hostname or "", url.port or (443 if url.scheme == "https" else 80)


def _is_loopback(url: SplitResult) -> bool:
    return url.hostname == "localhost" or _within(url, "127.0.0.0/8") or _within(url, "::1")


def _within(url: SplitResult, network: str) -> bool:
    try:
        return ipaddress.ip_address(url.hostname or "") in ipaddress.ip_network(network, strict=False)
    except ValueError:
        return False


def _parameters(query: Mapping[str, object]) -> str:
    pairs = []
    for key, value in json.loads(to_json(query)).items():
        # A list always repeats its parameter, since a lone value would be split at its commas.
        for item in [*value, ""] if isinstance(value, list) else [] if value is None else [value]:
            pairs.append((key, item if isinstance(item, str) else json.dumps(item)))
    return urlencode(pairs)


def _certificates(given: Pem, option: str) -> list[bytes]:
    """In DER, from PEM text or the path of a PEM file."""
    try:
        pem = given if isinstance(given, str) and "-----BEGIN" in given else Path(given).read_text()
        found = [ssl.PEM_cert_to_DER_cert(block) for block in _CERTIFICATE.findall(pem)]
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=b"".join(found))
        return found
    except (OSError, ValueError, TypeError):
        reason = f"The {option} is neither PEM text nor a PEM file that can be read."
        raise bad_option(reason, "Give the path of the file, such as cert.pem, or its text.") from None


def _proxy_for(target: SplitResult, proxy: str | None) -> SplitResult | None:
    if not proxy and not _is_loopback(target):
        exempt = re.split(r"[\s,]+", (os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or "").lower())
        if not any(_covers(entry, target) for entry in exempt if entry):
            proxy = os.environ.get("https_proxy") or os.environ.get("HTTPS_PROXY")
    if not proxy or proxy == "none":
        return None
    parts = _parse(proxy if "://" in proxy else f"http://{proxy}")
    # The text is never quoted, as it may hold a password.
    if parts is None or parts.scheme != "http" or parts.path.strip("/") or parts.query or parts.fragment:
        remedy = "Write it as http://HOST:PORT or http://USER:PASSWORD@HOST:PORT, with any / ? # percent-encoded."
        raise ColonnadeError("BAD_CONFIG", "The proxy, or HTTPS_PROXY, is not the URL of an HTTP proxy.", remedy)
    return parts


def _covers(entry: str, target: SplitResult) -> bool:
    host, port = _address(target)
    domain = "." + entry.lstrip("*.")
    return entry == "*" or _within(target, entry) or any(f".{to}".endswith(domain) for to in (host, f"{host}:{port}"))


def _proxy_error(proxy: SplitResult, error: OSError) -> ColonnadeError:
    name = "The proxy {}:{}".format(*_address(proxy))
    answer = re.match(r"Tunnel connection failed: (\d+)", str(error))
    if answer is None:
        return ColonnadeError("PROXY_UNREACHABLE", f"{name} did not answer ({error}).", "Check proxy or HTTPS_PROXY.")
    status = int(answer[1])
    if status in (401, 407):
        remedy = "Give the user and password in its URL."
        return ColonnadeError("PROXY_LOGIN_REFUSED", f"{name} refused the login ({status}).", remedy)
    code = "PROXY_CANNOT_CONNECT" if status >= 500 else "PROXY_REFUSED"
    remedy = "Check that the service is running, and that the proxy allows CONNECT to it."
    return ColonnadeError(code, f"{name} did not connect to the service ({status}).", remedy)
