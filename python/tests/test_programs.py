"""Whole programs that use the package, and its type stubs."""

import os
from pathlib import Path

import pytest
from support import REPOSITORY, python

DIGITS = REPOSITORY.parent / "shared/data/mnist_5k.csv.gz"


@pytest.mark.parametrize("on_chain", [False, True])
def test_the_example_matches_plain_averaging(url, on_chain):
    done = python(REPOSITORY / "examples/federated/train.py", *["--url", url] * on_chain)
    assert done.returncode == 0, done.stderr
    assert "round 5:" in done.stdout and "matches plain federated averaging" in done.stdout


def test_ten_members_learn_the_digits(url):
    if not DIGITS.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{DIGITS} is missing")
    program = REPOSITORY / "tests/federated/train.py"
    done = python(program, url, Path.cwd(), "--library=numpy", "--always-say-so", "--periods=8")
    assert done.returncode == 0, done.stderr
    last = done.stdout.splitlines()[-2]
    assert last.startswith("period 8: accuracy") and last.endswith("lab-2 left")
    assert float(last.split()[3].rstrip(",")) > 0.8


def test_the_stub_matches_the_native_module():
    Path("mypy.ini").write_text("[mypy]\nignore_missing_imports = True\nfollow_imports = silent\n")
    done = python("-m", "mypy.stubtest", "--mypy-config-file=mypy.ini", "cppdd._native")
    assert done.returncode == 0, done.stdout
