"""Who the server answers. Every request goes to the one that the test has started."""

import socket
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from tests.viewer.browser import viewer

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def address(awkward, tmp_path_factory):
    with viewer(awkward.path, cwd=tmp_path_factory.mktemp("server")) as process:
        yield urlsplit(process.address)


def test_the_viewer_starts_without_torch():
    script = "import sys, seisdl.viewer.server; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def get(address, target, headers=None):
    with closing(HTTPConnection(address.netloc, timeout=30)) as connection:
        connection.request("GET", target, headers=headers or {})
        response = connection.getresponse()
        response.read()
        return response


def test_the_page_needs_the_token(address):
    response = get(address, f"/?{address.query}")
    assert response.status == 200
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    for target in ("/", "/?token=", f"/?{address.query}x", "/?token=%ff", "/?bokeh-session-id=1"):
        assert get(address, target).status == 403


@pytest.mark.parametrize("path", ["/static/js/bokeh.min.js", "/static/../cube.sgy", "/cube.sgy", "/autoload.js"])
def test_no_file_is_served_even_with_the_token(address, path):
    assert get(address, f"{path}?{address.query}").status == 403


def test_the_websocket_needs_the_token_and_the_pages_origin(address):
    target = f"/ws?{address.query}"
    own = UPGRADE | {"Origin": f"http://{address.netloc}"}
    tunnelled = UPGRADE | {"Origin": "http://localhost:9", "Host": "localhost:9"}
    assert [get(address, target, headers).status for headers in (own, tunnelled)] == [101, 101]
    assert get(address, "/ws", own).status == 403
    for origin in ("http://other.invalid", "http://127.0.0.1:9", "null"):
        assert get(address, target, UPGRADE | {"Origin": origin}).status == 403
    assert get(address, target, UPGRADE | {"Origin": "http://other.invalid", "Host": "other.invalid"}).status == 403


def test_it_listens_on_one_address_only(address):
    with socket.socket() as other:
        try:
            other.bind(("127.0.0.2", 0))
        except OSError:
            pytest.skip("this system has a single loopback address")
    with socket.socket() as other:
        other.bind(("127.0.0.2", address.port))  # taken, if the viewer listened on every address
        assert other.getsockname()[1] == address.port
