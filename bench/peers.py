"""The baselines that are written in Python. Each that has a result checks it."""

import hashlib
import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import tenseal
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from flwr.common.secure_aggregation import ndarrays_arithmetic as arithmetic
from flwr.common.secure_aggregation.quantization import quantize
from flwr.common.secure_aggregation.secaggplus_utils import pseudo_rand_gen
from numpy.typing import NDArray
from timing import best

Floats = NDArray[np.float64]

STEP = (np.add, np.subtract, np.multiply, np.divide)
UNDO = (np.subtract, np.add, np.divide, np.multiply)


def paper_round(data: Floats, memory: Floats, whole_state: bool) -> tuple[Floats, int]:
    """The paper's eight phases in floats: the recovered data, and the checks passed.

    It is vectorised over members, works in place in `memory`, draws keys from NumPy's
    quick non-cryptographic generator, and has each member remove only its own layer.
    Floats round, so checksums are computed and compared but not required to match.
    """
    members = len(data)
    obfuscated, masks, keys = memory
    rng = np.random.default_rng()

    def checksum(state: Floats) -> bytes:
        return hashlib.sha3_256(
            state.data if whole_state else np.add.reduce(state).tobytes()
        ).digest()

    # Organize, KeyGen and Obfuscate.
    scales = rng.uniform(0.5, 1.5, (members, 1))
    rng.random(out=masks)
    rng.random(out=keys)
    # Keys close to 1, or long runs of products would round the state away.
    keys *= 0.1
    keys += 0.95
    operations = [byte % 4 for byte in rng.bytes(members)]
    np.multiply(data, scales, out=obfuscated)
    obfuscated += masks

    # Encrypt and ListForm.
    total = obfuscated.sum(axis=0)
    state = total.copy()
    packets = []
    for operation, key in zip(operations[::-1], keys[::-1], strict=True):
        packets.append((operation, key, checksum(state)))
        UNDO[operation](state, key, out=state)

    # Decrypt and Validate.
    passed = 0
    for operation, key, expected in reversed(packets):
        STEP[operation](state, key, out=state)
        passed += checksum(state) == expected
    if not np.allclose(total / state, 1):
        raise RuntimeError("the NumPy round failed its data checksum")

    # Deobfuscate.
    obfuscated -= masks
    obfuscated *= 1 / scales
    return obfuscated, passed


def paper(data: Floats, whole_state: bool) -> float:
    """Seconds for the paper's round."""
    memory = np.empty((3, *data.shape))
    recovered, _ = paper_round(data, memory, whole_state)
    np.testing.assert_allclose(recovered, data, atol=1e-9)
    return best(lambda: paper_round(data, memory, whole_state))


def ckks(data: Floats) -> dict[str, float]:
    """TenSEAL encrypts every row, adds them and decrypts. Making keys is not timed."""
    context = tenseal.context(
        tenseal.SCHEME_TYPE.CKKS, 8192, coeff_mod_bit_sizes=[60, 40, 60]
    )
    context.global_scale = 2**40
    rows = data.tolist()

    def run() -> None:
        total = tenseal.ckks_vector(context, rows[0])
        for row in rows[1:]:
            total += tenseal.ckks_vector(context, row)
        np.testing.assert_allclose(total.decrypt(), data.sum(axis=0), atol=1e-3)

    size = len(tenseal.ckks_vector(context, rows[0]).serialize())
    return {"seconds": best(run), "bytes": size}


def flower(update: NDArray[np.float32], members: int) -> float:
    """Seconds for SecAgg+ to quantise and mask, with Flower's functions and defaults.

    Its key agreements and secret sharing are left out, in its favour.
    """
    modulus, clipping, levels = 2**32, 8.0, 2**22
    private, *pairwise = (os.urandom(32) for _ in range(members))
    shapes: list[tuple[int, ...]] = [update.shape]

    def run() -> None:
        masked = arithmetic.parameters_addition(
            quantize([update], clipping, levels),
            pseudo_rand_gen(private, modulus, shapes),
        )
        for neighbour, key in enumerate(pairwise):
            mask = pseudo_rand_gen(key, modulus, shapes)
            if neighbour < members // 2:
                masked = arithmetic.parameters_addition(masked, mask)
            else:
                masked = arithmetic.parameters_subtraction(masked, mask)
        arithmetic.parameters_mod(masked, modulus)

    return best(run)


def openssl_keystream(length: int) -> float:
    """Seconds for OpenSSL's AES-256-CTR to make `length` bytes, within the cache."""
    zeros = bytes(1 << 17)
    output = bytearray(len(zeros) + 15)

    def run() -> None:
        cipher = Cipher(algorithms.AES(os.urandom(32)), modes.CTR(bytes(16)))
        encryptor = cipher.encryptor()
        for _ in range(length // len(zeros)):
            encryptor.update_into(zeros, output)

    return best(run)


def mpyc(inputs: list[Path]) -> dict[str, float]:
    """MPyC's secure sum, with a process on loopback for each file. One run."""
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in inputs
        ]
        addresses = [f"-P127.0.0.1:{s.getsockname()[1]}" for s in sockets]
    script = str(Path(__file__).with_name("mpyc_party.py"))
    command = [sys.executable, script, "--no-log", "--no-prss", *addresses]
    parties = [
        subprocess.Popen([*command, f"-I{index}", str(path)], stdout=subprocess.PIPE)
        for index, path in enumerate(inputs)
    ]
    deadline = time.monotonic() + 300
    try:
        reports = [
            json.loads(party.communicate(timeout=deadline - time.monotonic())[0])
            for party in parties
        ]
    finally:
        for party in parties:
            party.kill()
    expected = np.sum([np.load(path) for path in inputs], axis=0, dtype=np.int64)
    for report in reports:
        np.testing.assert_array_equal(report["sum"], expected)
    return {key: max(report[key] for report in reports) for key in ("seconds", "bytes")}
