"""Where a client will send its token, against small servers on loopback."""

import select
import socket
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from colonnade import ColonnadeError, CoordinatorClient, PartyClient


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.heard.append((self.path, self.headers["Authorization"]))
        self.send_response(200 if self.path == "/healthz" else 307)
        self.send_header("Location", "/healthz")
        self.end_headers()
        self.wfile.write(b'{"status":"ok"}')

    def do_CONNECT(self):
        self.server.heard.append((self.path, self.headers["Authorization"]))
        admitted = self.headers["Proxy-Authorization"] == "Basic bWU6cEA="
        self.send_response(200 if admitted else 407)
        self.end_headers()
        with socket.create_connection(("127.0.0.1", int(self.path.split(":")[1]))) as far:
            other = {far: self.connection, self.connection: far}
            while admitted and (data := (ready := select.select(other, [], [])[0][0]).recv(65536)):
                other[ready].sendall(data)


@pytest.fixture(scope="module")
def pems(tmp_path_factory):
    """An authority, a certificate that it issued for 127.0.0.1, and another authority."""
    folder = tmp_path_factory.mktemp("pems")
    issued = "-CA authority.pem -CAkey authority.key -addext subjectAltName=IP:127.0.0.1"
    for name, more in (("authority", ""), ("server", issued), ("other", "")):
        request = f"req -x509 -newkey ed25519 -nodes -subj /CN={name} -keyout {name}.key -out {name}.pem {more}"
        subprocess.run(["openssl", *request.split()], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture
def serve(pems):
    servers = []

    def start(scheme):
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if scheme == "https":
            tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            tls.load_cert_chain(pems / "server.pem", pems / "server.key")
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.heard, server.url = [], f"{scheme}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.mark.parametrize(
    ("host", "trust", "code"),
    [
        ("127.0.0.1", {"certificate": "server"}, None),
        ("localhost", {"certificate": "server"}, None),
        ("127.0.0.1", {"authority": "authority"}, None),
        ("127.0.0.1", {}, "WRONG_CERTIFICATE"),
        ("127.0.0.1", {"certificate": "other"}, "WRONG_CERTIFICATE"),
        ("127.0.0.1", {"certificate": "authority"}, "WRONG_CERTIFICATE"),
        ("127.0.0.1", {"authority": "other"}, "UNTRUSTED_CERTIFICATE"),
        ("localhost", {"authority": "authority"}, "UNTRUSTED_CERTIFICATE"),
    ],
)
def test_only_a_trusted_server_gets_the_token(serve, pems, host, trust, code):
    server = serve("https")
    options = {option: (pems / f"{name}.pem").read_text() for option, name in trust.items()}
    client = PartyClient(server.url.replace("127.0.0.1", host), "secret\n", **options)
    if code:
        with pytest.raises(ColonnadeError, match=f"^{code}"):
            client.health()
    else:
        assert client.health() == {"status": "ok"}
    assert server.heard == ([] if code else [("/healthz", "Bearer secret")])


def test_a_redirect_is_not_followed(serve):
    server = serve("http")
    with pytest.raises(ColonnadeError, match="answered 307"):
        PartyClient(server.url, "secret").status()
    assert len(server.heard) == 1


def test_a_proxy_carries_the_call_and_never_sees_the_token(serve, pems):
    server, proxy = serve("https"), serve("http")
    options = {"certificate": pems / "server.pem", "proxy": proxy.url.replace("//", "//me:p%40@")}
    assert PartyClient(server.url, "secret", **options).health() == {"status": "ok"}
    assert proxy.heard == [(server.url.removeprefix("https://"), None)]
    with pytest.raises(ColonnadeError, match="^PROXY_LOGIN_REFUSED"):
        PartyClient(server.url, "secret", proxy=proxy.url).health()


def test_a_silent_server_is_given_up():
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(ColonnadeError, match="said nothing"):
        PartyClient(f"http://127.0.0.1:{silent.getsockname()[1]}", "secret", timeout_seconds=0.1).status()


def test_a_wait_that_ends_before_any_answer_is_a_timeout():
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(TimeoutError, match="goes on"):
        CoordinatorClient(f"http://127.0.0.1:{silent.getsockname()[1]}", "secret").wait_for_job(
            "x", timeout_seconds=0.1
        )


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"url": "http://bank.invalid"}, "TLS_REQUIRED"),
        ({"url": "http://127.0.0.1.invalid"}, "TLS_REQUIRED"),
        ({"proxy": "http://proxy.invalid"}, "TLS_REQUIRED"),
        ({"url": "127.0.0.1:7401"}, "BAD_OPTION"),
        ({"url": "https://bank..invalid"}, "BAD_OPTION"),
        ({"token": "a\r\nHost: b"}, "UNAUTHENTICATED"),
        ({"certificate": ""}, "BAD_OPTION"),
        ({"certificate": "-----BEGIN nothing"}, "BAD_OPTION"),
    ],
)
def test_an_unsafe_client_cannot_be_made(options, code):
    with pytest.raises(ColonnadeError, match=f"^{code}"):
        PartyClient(**{"url": "http://127.0.0.1:7401", "token": "secret", **options})
