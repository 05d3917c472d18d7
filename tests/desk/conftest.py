import subprocess
import sys

import httpx
import pytest

from tests.project.conftest import small  # noqa: F401


class Server:
    """`tdrs desk` in the working folder."""

    def __init__(self):
        self.start()

    def start(self):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "tdrs", "desk", "--no-browser"], stdout=subprocess.PIPE, text=True
        )
        self.address = self.process.stdout.readline().strip()
        base, _, token = self.address.partition("/?token=")
        self.api = httpx.Client(
            base_url=f"{base}/api", headers={"Authorization": f"Bearer {token}"}, trust_env=False, timeout=60
        )

    def kill(self):
        self.api.close()
        self.process.kill()
        self.process.communicate()


@pytest.fixture
def server(small):  # noqa: F811
    started = Server()
    yield started
    started.kill()
