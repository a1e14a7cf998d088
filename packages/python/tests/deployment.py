"""A coordinator and parties that trust each other, started by the real command on loopback."""

import json
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from colonnade import ColonnadeError, CoordinatorClient, PartyClient, find_command

# This bounds a hang, and is no claim about speed.
PATIENCE_SECONDS = 120


def until(probe):
    """Asks again and again until `probe` gives something. A ColonnadeError is nothing yet."""
    deadline, cause = time.monotonic() + PATIENCE_SECONDS, None
    while time.monotonic() < deadline:
        try:
            if found := probe():
                return found
        except ColonnadeError as error:
            cause = error
        time.sleep(0.05)
    raise AssertionError("This never came true.") from cause


def run(*arguments):
    done = subprocess.run([*find_command(), *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


class Service:
    """One process. It keeps its port when it starts again."""

    def __init__(self, kind: str, folder: Path, settings: dict):
        self.kind, self.folder, self.settings = kind, folder, settings
        self.log = folder.with_suffix(".log")
        self.token = (folder / "admin.token").read_text().strip()
        self.url = None
        self.process = None

    def start(self):
        settings = {"listen": self.url.split("//")[1] if self.url else "127.0.0.1:0", **self.settings}
        flags = [f"--set={name}={value}" for name, value in settings.items()]
        with self.log.open("w") as log:
            command = [*find_command(), self.kind, "start", self.folder, *flags]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        self.url = until(self._logged_url)

    def _logged_url(self):
        assert self.process.poll() is None, self.log.read_text()
        found = re.search(r'"url":"([^"]+)"', self.log.read_text())
        return found and found[1]

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait(PATIENCE_SECONDS)


class Deployment:
    """`coordinator` and `parties[name]` are administrators' clients. `services[name]` has a url, token and folder."""

    def __init__(self, root: Path):
        self.root = root
        self.services: dict[str, Service] = {}
        self.parties: dict[str, PartyClient] = {}

    def start(self, parties: dict[str, dict], hub_settings: dict | None = None):
        run("coordinator", "init", self.root / "coordinator")
        hub = self._serve("coordinator", "coordinator", hub_settings or {})
        self.coordinator = CoordinatorClient(hub.url, hub.token, certificate=hub.folder / "cert.pem")

        def admit(name, settings):
            invitation = self.root / f"{name}.invite"
            invitation.write_text(json.dumps(self.coordinator.invite(name, hub.url)))
            run("party", "init", self.root / name, "--invite", invitation)
            party = self._serve("party", name, settings)
            return PartyClient(party.url, party.token)

        with ThreadPoolExecutor() as pool:
            self.parties = dict(zip(parties, pool.map(admit, parties, parties.values())))
        for party in self.parties.values():
            until(party.ready)
            for other in self.parties.values():
                if other is not party:
                    other.trust(party.status()["card"])

    def _serve(self, kind, name, settings):
        self.services[name] = Service(kind, self.root / name, settings)
        self.services[name].start()
        return self.services[name]

    def approve(self, job):
        for party in job["spec"]["parties"]:
            until(lambda name=party: self.parties[name].get_job(job["id"]))
            self.parties[party].approve_job(job["id"])

    def run_job(self, parties, **options):
        job = self.coordinator.submit_job(parties, **options)
        self.approve(job)
        return self.coordinator.wait_for_job(job["id"], timeout_seconds=PATIENCE_SECONDS)

    def close(self):
        for service in reversed(self.services.values()):
            service.stop()
