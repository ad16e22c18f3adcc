"""Who is asked before a member joins, and what is shown."""

import os
import pty
import sys
from types import SimpleNamespace

import pytest
from support import NAMES, VECTOR, python

import cppdd

JOIN = """
import cppdd
try:
    cppdd.Member("round.invite", key="north.key").run([1, 2, 3], wait=False, {})
except cppdd.Error as error:
    print(type(error).__name__, error)
"""


def has_joined(member):
    return member.status().waiting_for != NAMES


@pytest.fixture
def notebook(monkeypatch):
    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))


def test_a_terminal_is_asked(consortium):
    north = consortium.open()[0]
    keyboard, terminal = pty.openpty()
    for answer, outcome in [(b"n\n", "nothing was sent"), (b"y\n", "WaitingError")]:
        assert not has_joined(north)
        os.write(keyboard, answer)
        done = python("-c", JOIN.format(""), stdin=terminal, input=None)
        assert "Join as north?" in done.stdout + done.stderr and outcome in done.stdout
        assert consortium.addresses["west"] in done.stderr
    assert has_joined(north)
    os.close(keyboard)
    os.close(terminal)


def test_a_script_joins_with_a_warning(consortium):
    north = consortium.open()[0]
    assert "RoundWarning: nobody can be asked" in python("-c", JOIN.format("")).stderr
    assert has_joined(north)


def test_a_script_that_wants_an_answer_sends_nothing_without_one(consortium):
    north = consortium.open()[0]
    assert "InputError there was no answer" in python("-c", JOIN.format("yes=False")).stdout
    assert "yes must be" in python("-c", JOIN.format("yes='no'")).stdout
    assert not has_joined(north)


def test_a_script_pays_no_deposit_that_it_did_not_allow(consortium):
    north = consortium.open('deposit = "2 tokens"\n' + VECTOR)[0]
    for options in ["", "max_deposit='1 token'", "yes=True, max_deposit=0"]:
        assert python("-c", JOIN.format(options)).stdout.startswith("InputError")
    assert not has_joined(north)
    assert "WaitingError" in python("-c", JOIN.format("max_deposit='2 tokens'")).stdout


def test_a_notebook_is_asked_once_for_all_periods(consortium, notebook, monkeypatch):
    north = consortium.open("periods = 2\n" + VECTOR)[0]
    questions = []
    monkeypatch.setattr("builtins.input", lambda question: questions.append(question) or "y")
    with pytest.raises(cppdd.WaitingError):
        north.run([1, 2, 3], wait=False)
    with pytest.warns(cppdd.RoundWarning, match="period 1 is not over"):
        consortium.coordinator.next("round.invite")
    with pytest.raises(cppdd.WaitingError):
        north.run([4, 5, 6], period=2, wait=False)
    assert questions == ["Join as north? [y/N] "]


def test_ctrl_c_at_the_question_sends_nothing(consortium, notebook, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    north = consortium.open()[0]
    monkeypatch.setattr("builtins.input", interrupt)
    with pytest.raises(KeyboardInterrupt):
        north.run([1, 2, 3])
    assert not has_joined(north)


def test_a_notebook_s_wait_is_one_line_that_is_cleared(url, notebook, capsys):
    cppdd.Coordinator(url, suri="//Alice").deploy()
    wait = "deploying the board"
    assert capsys.readouterr().err == f"\r{wait}\r{' ' * len(wait)}\r"
