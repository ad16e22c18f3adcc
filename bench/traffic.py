"""Counts the bytes that a member exchanges with a folder store and the node, by strace."""

import re
from collections import Counter
from pathlib import Path

READS = ("read", "readv", "pread64", "preadv", "preadv2", "recvfrom", "recvmsg")
WRITES = ("write", "writev", "pwrite64", "pwritev", "pwritev2", "sendto", "sendmsg")

# It logs each thread's successful calls, with the path behind each file descriptor.
TRACER = (
    "strace --seccomp-bpf --follow-forks --output-separately --output={name}.trace "
    "--successful-only --decode-fds=path --string-limit=0 "
    f"--trace={','.join(READS + WRITES)}"
)
CALL = re.compile(r"^(\w+)\(\d+<([^>]*)>.* = (\d+)$", re.MULTILINE)


def count(folder: Path, name: str, store: Path) -> Counter[str]:
    """The bytes `read` from the store, `written` to it and exchanged with the `node`."""
    moved: Counter[str] = Counter()
    inside_store = f"{store.resolve()}/"
    for trace in folder.glob(f"{name}.trace.*"):
        for call, path, length in CALL.findall(trace.read_text()):
            if path.startswith("socket:"):
                moved["node"] += int(length)
            elif path.startswith(inside_store):
                moved["read" if call in READS else "written"] += int(length)
    return moved
