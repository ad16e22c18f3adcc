"""A scratch folder for each test, and one development node for them all."""

import os
import re
import subprocess
import time

import pytest
from support import Consortium


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CPPDD_HOME", str(tmp_path / "state"))


@pytest.fixture(scope="session")
def url(tmp_path_factory):
    program = os.environ.get("CPPDD_NODE") or pytest.fail("run these with scripts/test.sh --python")
    log = tmp_path_factory.mktemp("node") / "log"
    with log.open("w") as out:
        node = subprocess.Popen([program, "--dev", "--rpc-port", "0"], stdout=out, stderr=out)
    try:
        while not (found := re.search(r"server: addr=(127\.0\.0\.1:\d+)\D", log.read_text())):
            assert node.poll() is None, log.read_text()
            time.sleep(0.1)
        yield f"ws://{found[1]}"
    finally:
        node.terminate()
        node.wait()


@pytest.fixture
def consortium(url):
    return Consortium(url)
