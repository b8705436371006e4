"""Browsers, watched for anything that a page must never do."""

import shutil
import ssl
import subprocess
import threading
from contextlib import contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
PATIENCE_MS = 120_000
DESKTOP = {"color_scheme": "light"}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True, "color_scheme": "dark"}


def find_chromium():
    """The headless shell has the same engine, and does not build a whole window for each test."""
    return shutil.which("chromium-headless-shell") or shutil.which("chromium")


def launch(playwright):
    # No page uses WebGL, and an emulated GPU is the slowest way to draw.
    options = [*QUIET, "--disable-gpu", "--disable-software-rasterizer"]
    return playwright.chromium.launch(executable_path=find_chromium(), args=options, timeout=PATIENCE_MS)


@contextmanager
def watched_page(browser, home, expected_errors=(), **options):
    """Fails if the page asks for anything outside `home`, or logs an error that holds none of `expected_errors`."""
    with browser.new_context(**{"viewport": {"width": 1280, "height": 900}} | options) as context:
        context.set_default_timeout(PATIENCE_MS)
        page, urls, errors = context.new_page(), [], []
        page.on("request", lambda request: urls.append(request.url))
        page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        yield page
    assert urls
    assert [url for url in urls if not url.startswith((home, "blob:", "data:"))] == []
    assert [error for error in errors if not any(expected in error for expected in expected_errors)] == []


def visit(page, url):
    """Go to one of the dashboard's pages, and wait for its last plot."""
    page.evaluate("document.querySelector('[data-loaded]')?.removeAttribute('data-loaded')")
    page.goto(url)
    page.wait_for_selector("[data-loaded]")


def press(page, name, within="body"):
    page.locator(within).get_by_role("button", name=name, exact=True).click()


def plot(page, key):
    return page.locator(f'[data-plot="{key}"]')


def drag(page, target, start, end):
    """Between two places, each given as shares of the target's width and height."""
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    start, end = ((box["x"] + across * box["width"], box["y"] + down * box["height"]) for across, down in (start, end))
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def _self_signed(folder):
    key, certificate, context = folder / "key.pem", folder / "certificate.pem", ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    request = [
        "req",
        "-x509",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
        "-nodes",
        "-subj",
        "/CN=127.0.0.1",
    ]
    subprocess.run(["openssl", *request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context.load_cert_chain(certificate, key)
    return context


@contextmanager
def proxy(port, prefix, folder):
    """The URL of a proxy that serves a local port over TLS, under a path prefix. Its key goes in `folder`."""

    class Forwarder(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            upstream = HTTPConnection("127.0.0.1", port)
            try:
                upstream.request(self.command, self.path.removeprefix(prefix), body, dict(self.headers))
                answer = upstream.getresponse()
                content = answer.read()
            except ConnectionError:
                return self.send_error(502)
            finally:
                upstream.close()
            self.send_response_only(answer.status)
            for name, value in answer.getheaders():
                if name.lower() != "transfer-encoding":
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)
            return None

        do_GET = do_POST = do_PATCH = forward

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Forwarder) as listener:
        listener.socket = _self_signed(folder).wrap_socket(
            listener.socket, server_side=True, do_handshake_on_connect=False
        )
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        try:
            yield f"https://127.0.0.1:{listener.server_port}{prefix}/"
        finally:
            listener.shutdown()
