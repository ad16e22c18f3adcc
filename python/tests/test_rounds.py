"""Each role's calls, on the real node."""

import asyncio
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from support import NAMES, REPOSITORY, VECTOR, together

import cppdd

DATA = [[1, 2, 3], [10, 20, 30], [100, 200, 300]]
TOTAL = [111, 222, 333]


def total(result):
    return result.tensors["tensor"].tolist()


def test_two_periods_under_one_invitation(consortium):
    members = consortium.open("periods = 2\n" + VECTOR)
    status = members[0].status()
    assert (status.phase, status.waiting_for, members[0].periods) == ("joining", NAMES, 2)
    assert total(members[0].check(DATA[0])) == DATA[0]
    with pytest.raises(cppdd.UnfinishedError):
        members[0].result()
    assert [total(it) for it in together(members, DATA)] == [TOTAL] * 3

    with pytest.raises(cppdd.WaitingError):
        members[0].run(DATA[0], period=2, wait=False)
    assert consortium.coordinator.next("round.invite") == members[0].latest_period() == 2
    assert total(together(members, -np.array(DATA), period=2)[0]) == [-111, -222, -333]
    with pytest.warns(cppdd.RoundWarning, match="for the latest, pass period=2"):
        assert total(members[1].result()) == TOTAL
    with pytest.raises(cppdd.InputError, match="all 2 periods"):
        consortium.coordinator.next("round.invite")


def test_an_audit_recomputes_the_result_and_fails_a_false_claim(consortium):
    together(consortium.open(), DATA)[0].save("true.npy")
    audit = cppdd.verify("round.invite", claimed="true.npy", report="report.html")
    assert (audit.verified, audit.phase, total(audit.result)) == (True, "released", TOTAL)
    assert "north" in Path("report.html").read_text()

    np.save("false.npy", [111, 222, 334])
    audit = cppdd.verify("round.invite", claimed="false.npy")
    assert not audit.verified and not audit
    assert [check.status for check in audit.checks].count("failed") == 1


def test_a_false_blob_in_the_store_fails_verification(consortium):
    store = Path("store").resolve()
    store.mkdir()
    members = consortium.open(f'store = "{store.as_uri()}"\n' + VECTOR)
    together(members, DATA)
    for blob in filter(Path.is_file, store.rglob("*")):
        blob.write_bytes(blob.read_bytes()[::-1])
    assert not cppdd.verify("round.invite").verified
    with pytest.raises(cppdd.VerificationError):
        members[0].result()


@pytest.fixture
def ctrl_c():
    # A shell's background job starts with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_run_and_the_next_one_resumes(consortium, ctrl_c):
    members = consortium.open()

    def interrupt_once_joined(message):
        if "south" in message and "north" not in message:
            os.kill(os.getpid(), signal.SIGINT)

    north = cppdd.Member("round.invite", "north.key", progress=interrupt_once_joined)
    with pytest.raises(KeyboardInterrupt):
        north.run(DATA[0], yes=True)
    assert members[0].status().waiting_for == ["south", "west"]
    assert total(together(members, [None, *DATA[1:]])[0]) == TOTAL


def test_the_command_resumes_what_python_began(consortium):
    north, *others = consortium.open()
    with pytest.raises(cppdd.WaitingError):
        north.run(DATA[0], yes=True, wait=False)
    others = [cppdd.Member("round.invite", f"{it.name}.key", "other") for it in others]
    with ThreadPoolExecutor() as pool:
        pool.submit(together, others, DATA[1:])
        resume = ["cppdd-client", "resume"]
        while (visit := subprocess.run(resume, capture_output=True, check=False)).returncode == 1:
            assert b"error" not in visit.stderr
    assert b"111,222,333" in visit.stdout


def test_calls_work_inside_a_running_asyncio_loop(consortium):
    north, *others = consortium.open()

    async def cell():
        with ThreadPoolExecutor() as pool:
            pool.submit(together, others, DATA[1:])
            return north.run(DATA[0], yes=True)

    assert total(asyncio.run(cell())) == TOTAL


def test_data_is_not_reused_under_another_roster(consortium):
    mean = VECTOR + 'aggregate = "weighted-mean"\n'
    together(consortium.open(mean), DATA, weight=2)
    north = consortium.open(mean, ["north", "south", "east"], "second.invite")[0]
    for weight in (2, 3):
        with pytest.raises(cppdd.InputError, match="already confirmed under another roster"):
            north.run(DATA[0], weight, yes=True)
    with pytest.raises(cppdd.WaitingError):
        north.run(DATA[0], 2, yes=True, allow_reuse=True, wait=False)


def test_a_quorum_goes_on_without_a_member_who_leaves(consortium):
    *members, east = consortium.open("quorum = 3\n" + VECTOR, [*NAMES, "east"])
    assert east.abort().goes_on
    status = together(members, DATA)[0].status
    assert (status.included, status.dropped[0].name) == (NAMES, "east")
    with pytest.raises(cppdd.AbortedError):
        east.run([5, 5, 5], yes=True)
    assert total(east.result()) == TOTAL


def test_a_cancelled_round_gives_back_deposits_and_restarts(consortium):
    north = consortium.open('deposit = "2 tokens"\n' + VECTOR)[0]
    with pytest.raises(cppdd.WaitingError):
        north.run(DATA[0], yes=True, wait=False)
    assert consortium.coordinator.cancel("round.invite").phase == "aborted"
    assert north.withdraw() == 2 * 10**12
    with pytest.raises(cppdd.AbortedError):
        north.result()

    east = {"east": consortium.addresses["east"]}
    consortium.coordinator.restart("round.invite", "second.invite", drop="west", accounts=east)
    consortium.coordinator.fund(east["east"], "1000 tokens")
    members = [cppdd.Member("second.invite", f"{name}.key") for name in ["north", "south", "east"]]
    assert total(together(members, DATA)[2]) == TOTAL


def test_a_ballot_with_a_dealer(consortium):
    members = consortium.open('setup = "dealer"\n[ballot]\noptions = ["yes", "no"]\n')
    with ThreadPoolExecutor() as pool:
        dealt = pool.submit(consortium.coordinator.deal, "round.invite")
        tally = together(members, ["yes", "no", "yes"])[0].to_pandas()
    dealt.result()
    assert tally.to_dict("list") == {"option": ["yes", "no"], "votes": [2, 1]}


def test_a_wrong_key_is_refused_and_no_secret_is_shown(consortium):
    consortium.open()
    with pytest.raises(cppdd.InputError, match="roster"):
        cppdd.Member("round.invite", "east.key").run(DATA[0], yes=True)
    with pytest.raises(cppdd.InputError, match="one account"):
        cppdd.Member("round.invite")
    with pytest.raises(cppdd.InputError, match="suri=") as refusal:
        cppdd.Member("round.invite", key="//Secret")
    assert "Secret" not in str(refusal.value)
    assert "Secret" not in repr(cppdd.Member("round.invite", suri="//Secret"))
    with pytest.raises(cppdd.InputError, match="--force"):
        cppdd.keygen("north.key")


def test_a_key_file_with_a_password():
    export = REPOSITORY / "ledger/tests/fixtures/polkadot-js-bob.json"
    bob = cppdd.Coordinator(suri="//Bob").address
    assert cppdd.Coordinator(key=export, password="pässword 1").address == bob
    with pytest.raises(cppdd.InputError, match="password"):
        cppdd.Coordinator(key=export, password="wrong")
