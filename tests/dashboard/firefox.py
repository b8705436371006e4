"""Firefox, driven over its own Marionette protocol: Playwright needs a newer build than Debian's."""

import json
import os
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager

from tests.support.servers import wait_until

PREFERENCES = {
    "marionette.port": 0,
    "network.dns.disabled": True,  # pages are served at an address, so no name need ever be looked up
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "toolkit.telemetry.enabled": False,
    "app.normandy.enabled": False,
    "dom.ipc.processPrelaunch.enabled": False,
}


def find_firefox():
    return shutil.which("firefox-esr") or shutil.which("firefox")


class Firefox:
    def __init__(self, stream):
        self._stream = stream
        self._read()  # its greeting
        self.send("NewSession", timeouts={"implicit": 120_000})
        self.send("SetWindowRect", width=1280, height=900)

    def send(self, command, **arguments):
        message = json.dumps([0, 0, f"WebDriver:{command}", arguments]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        *_, error, answer = self._read()
        assert error is None, error
        return answer.get("value")

    def run(self, script, *arguments):
        return self.send("ExecuteScript", script=script, args=arguments)

    def click(self, selector):
        self.send("ElementClick", id=self._find(selector))

    def type(self, selector, text):
        self.send("ElementSendKeys", id=self._find(selector), text=text)

    def shows(self, selector, text):
        script = "return document.querySelector(arguments[0])?.textContent ?? ''"
        wait_until(lambda: text in " ".join(self.run(script, selector).split()), what=f"{text} in {selector}")

    def _find(self, selector):
        (element,) = self.send("FindElement", using="css selector", value=selector).values()
        return element

    def _read(self):
        length = b""
        while (byte := self._stream.read(1)).isdigit():
            length += byte
        return json.loads(self._stream.read(int(length)))


@contextmanager
def firefox(profile):
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    command, announced = (
        [find_firefox(), "--headless", "--marionette", "--profile", profile],
        profile / "MarionetteActivePort",
    )
    with subprocess.Popen(command, env=os.environ | {"HOME": str(profile)}, start_new_session=True) as process:
        try:
            port = wait_until(lambda: announced.exists() and announced.read_text(), what="Firefox")
            with socket.create_connection(("127.0.0.1", int(port)), 300) as link, link.makefile("rwb") as stream:
                yield Firefox(stream)
        finally:
            os.killpg(process.pid, signal.SIGKILL)
