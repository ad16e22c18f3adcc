"""Rewrites the generated blocks of docs/performance.md from the kept figures.

A block lies between `<!-- name -->` and `<!-- end -->`, and is made by the function of
that name. Every ratio and every verdict is computed here.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import plots

PAGE = Path(__file__).resolve().parent.parent / "docs" / "performance.md"

Results = dict[str, Any]


def table(header: str, rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table. The header's cells are separated by bars."""
    cells = header.split("|")
    lines = [cells, ["---"] * len(cells), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def time(seconds: float) -> str:
    """Three figures, in a fitting unit."""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def size(count: float | None) -> str:
    """Bytes, in a fitting unit."""
    if count is None:
        return "not measured"
    if count < 10_000:
        return f"{count:,.0f} B"
    if count >= 999_500_000:
        return f"{count / 1e9:.3g} GB"
    return f"{count / 1e3:.3g} kB" if count < 999_500 else f"{count / 1e6:.3g} MB"


def verdict(met: bool) -> str:
    """Whether a target holds."""
    return "met" if met else "**missed**"


def shape(run: Results) -> str:
    """The size of a whole round."""
    return f"N = {run['members']}, D = {run['values'] / 1e6:.3g} × 10⁶"


def vectors_read(run: Results) -> float:
    """The most that one of our members read from the store, in vectors."""
    return run["ours"]["most_read"] / (8 * run["values"])


def round_targets(part: Results) -> str:
    """The whole rounds against their targets."""
    _, medium, resnet, hundred = part["sizes"]
    rows = []

    def judge(work: str, ours: str, beside: str, target: str, met: bool) -> None:
        rows.append((work, ours, beside, f"{target}: {verdict(met)}"))

    def race(work: str, ours: float, peer: str, theirs: float, target: int) -> None:
        beside = f"{peer}: {time(theirs)}, a speed-up of {theirs / ours:.3g}×"
        judge(work, time(ours), beside, f"{target}×", theirs / ours >= target)

    for run, target in ((medium, 2), (resnet, 2), (hundred, 20)):
        ours, theirs = run["ours"]["cpu"], run["flower"][0]["cpu"]
        race(f"CPU time, {shape(run)}", ours, "Flower", theirs, target)
    read = max(map(vectors_read, part["sizes"]))
    work = "The most that a member reads from the store"
    judge(work, f"{read:.2f} vectors", "", "6 vectors", read <= 6)
    memory = resnet["ours"]["memory"]
    work = f"A member's memory, {shape(resnet)}"
    judge(work, size(memory), "", "218 MB", memory <= 218e6)
    for setup, run in part["rehearsals"].items():
        work = f"`rehearse` of 500 digits, {setup}"
        race(work, run["ours"], "The last release", run["released"], 5)
    return table("Work|CPPDD|Beside|Target", rows)


def round_rows(run: Results) -> Iterator[Sequence[str]]:
    """Our figures at one size, and then Flower's."""
    ours = run["ours"]
    yield (
        shape(run),
        "CPPDD",
        time(ours["cpu"]),
        f"{time(ours['node_cpu'])}, {time(ours['coordinator_cpu'])}",
        "",
        time(ours["seconds"]),
        size(ours["bytes"]),
        f"{size(ours['most_read'])} ({vectors_read(run):.2f} vectors)",
        f"{size(ours['memory'])} a member",
    )
    for theirs in run["flower"]:
        everyone = theirs["shares"] == run["members"]
        yield (
            "",
            "Flower, "
            + ("all neighbours" if everyone else f"{theirs['shares']} shares"),
            time(theirs["cpu"]),
            "",
            f"{theirs['cpu'] / ours['cpu']:.3g}×",
            time(theirs["seconds"]),
            size(theirs["bytes"]),
            size(theirs["most_read"]),
            f"{size(theirs['memory'])} in all",
        )


def rounds(results: Results) -> str:
    """Whole rounds beside Flower's: the targets, and then every figure."""
    sizes = results["rounds"]["sizes"]
    figures = table(
        "Size|Side|CPU time|Node, coordinator|Our speed-up|Wall time|Bytes moved"
        "|Most read by a member|Peak memory",
        (row for run in sizes for row in round_rows(run)),
    )
    ours = max(run["ours"]["error"] for run in sizes)
    theirs = max(it["error"] for run in sizes for it in run["flower"])
    carrying = max(
        it["carrying_cpu"] / it["cpu"] for run in sizes for it in run["flower"]
    )
    return (
        f"{round_targets(results['rounds'])}\n\n{figures}\n\nThe largest error "
        f"against NumPy is {ours:.1e} for CPPDD, and {theirs:.1e} for Flower. "
        f"Turning Flower's messages into bytes and back takes up to {carrying:.0%} of "
        "its CPU time."
    )


def speed(results: Results) -> str:
    """Each comparison with its target."""
    d, m = results["dealer"], results["masking"]
    state, printed, ckks = (
        d[key]["seconds"] for key in ("numpy_state", "numpy_printed", "ckks")
    )
    parallel = ("Dealer round, parallel", d["parallel"]["seconds"])
    relay = ("Dealer round, relay", d["relay"]["seconds"])
    two_cores = ("Masking, two cores", m["two_cores"]["seconds"])
    one_core = ("Masking, one core", m["one_core"]["seconds"])
    comparisons = [
        (parallel, "NumPy, hashing each state", state, 3),
        (relay, "NumPy, hashing each state", state, 1),
        (parallel, "NumPy, hashing each state's sum", printed, 3),
        (relay, "NumPy, hashing each state's sum", printed, 1),
        (parallel, "TenSEAL CKKS", ckks, 200),
        (two_cores, "Flower SecAgg+", m["flower"], 5),
        (one_core, "Keystream, OpenSSL", m["openssl"], 1 / 1.2),
        (one_core, "Bare cipher, `aes` crate", m["aes"], 1 / 1.2),
    ]
    return table(
        "Work|CPPDD|Baseline|Its time|Speed-up|Target",
        (
            (
                work,
                time(ours),
                baseline,
                time(theirs),
                f"{theirs / ours:.3g}×",
                f"{target:.3g}×: {verdict(theirs / ours >= target)}",
            )
            for (work, ours), baseline, theirs, target in comparisons
        ),
    )


def dealer(results: Results) -> str:
    """The dealer round by stage, and its bytes."""
    d = results["dealer"]
    stages = table(
        "Release|The dealer's five phases|Decrypt and Validate|Deobfuscate",
        ((kind, *map(time, d[kind]["stages"])) for kind in ("parallel", "relay")),
    )
    return (
        f"{stages}\n\nA member's vector takes {size(d['parallel']['bytes'])}, which is "
        f"8·D and a header. Its CKKS ciphertext takes {size(d['ckks']['bytes'])}."
    )


def masking(results: Results) -> str:
    """One member's masking by stage."""
    rows = []
    for label, key in (("One", "one_core"), ("Two", "two_cores")):
        m = results["masking"][key]
        rest = m["seconds"] - m["encoding"] - m["agreements"]
        rows.append((label, time(m["encoding"]), time(m["agreements"]), time(rest)))
    return table("Cores|Encoding|99 key agreements|Masks and the blob", rows)


def members(results: Results) -> str:
    """Time against N."""
    runs = results["members"]["rounds"]
    plots.members(runs)
    return table(
        "|".join(["N", *(label for label, _, _ in plots.SERIES.values())]),
        (
            (f"{row['members']:,}", *(time(row[k]["seconds"]) for k in plots.SERIES))
            for row in runs
        ),
    )


def deviations(results: Results) -> str:
    """The detection rate."""
    d = results["deviations"]

    def count(hits: int | None) -> str:
        return "does not apply" if hits is None else f"{hits:,}"

    rows = table(
        f"Deviation, {d['trials']:,} of each|Detected|Right party named"
        "|Seen at that step by the paper's checksum",
        (
            (row["kind"], *(count(row[key]) for key in ("detected", "named", "paper")))
            for row in d["kinds"]
        ),
    )
    return f"{rows}\n\n{d['trials']:,} honest rounds raised {d['false_alarms']} false alarms."


def digits(results: Results) -> str:
    """How exact the recovery is."""
    return f"Of their 7,840 pixels, {results['digits']['differing']} differ."


def scaling(results: Results) -> str:
    """Growth with N and with D."""

    def cell(run: Results, base: Results, key: str, show: Callable[[Any], str]) -> str:
        if run is base or run[key] is None:
            return show(run[key])
        return f"{show(run[key])} ({run[key] / base[key]:.1f}×)"

    roles = {
        "member": "Dealerless member masks",
        "reader": "Reader adds and unlocks",
        "dealer": "Dealer obfuscates and encrypts",
    }
    rows = []
    for role, work in roles.items():
        runs = results["scaling"][role]
        rows.append([work, "time", *(cell(r, runs[0], "seconds", time) for r in runs)])
        rows.append(
            ["", "peak memory", *(cell(r, runs[0], "memory", size) for r in runs)]
        )
    return table("Work||N = 100, D = 10⁶|Ten times the N|Ten times the D", rows)


def rehearse(results: Results) -> str:
    """Whole rounds."""
    r = results["rehearse"]
    ours = [
        (f"`rehearse`, {setup}", time(r["small"][setup]), time(r["large"][setup]))
        for setup in ("dealerless", "dealer")
    ]
    names = {"mpyc": "MPyC", "prio": "Prio3SumVec"}
    theirs = [(name, time(r[k]["seconds"]), "not run") for k, name in names.items()]
    return (
        f"{table('N = 10|D = 10⁵|D = 10⁶', ours + theirs)}\n\n"
        f"At D = 10⁵ an MPyC party sends up to {size(r['mpyc']['bytes'])}, and a Prio3 "
        f"client {size(r['prio']['bytes'])}."
    )


def proofs(results: Results) -> str:
    """Proved inputs beside Prio3."""
    part = results["proofs"]
    measures: list[tuple[str, str, Callable[[float], str]]] = [
        ("proving", "One member's proving", time),
        ("checking", "Checking all 100", time),
        ("bytes", "Bytes that a member sends", size),
    ]
    rows = []
    for key, payload in (
        ("ballot", "Ballot, 5 options"),
        ("table", "Table, 100 cells"),
    ):
        for measure, label, show in measures:
            ours, theirs = (part[key][side][measure] for side in ("ours", "prio"))
            ratio = f"{ours / theirs:,.1f}×"
            rows.append((payload, label, show(ours), show(theirs), ratio))
    spent = part["ballot"]["ours"]["proving"] + part["ballot"]["ours"]["checking"]
    return (
        f"{table('Payload|Work|CPPDD|Prio3|Ours over theirs', rows)}\n\n"
        f"A member of the vote spends {time(spent)} on proofs (target, a tenth of a 6 s "
        f"block: {verdict(spent < 0.6)})."
    )


def chain(results: Results) -> str:
    """Rounds on the node."""
    runs = results["chain"]["rounds"]
    rows = table(
        "Round|N|Blocks|Of those, releasing|Time|Gas a step",
        (
            (
                f"{r['setup']}, {r['release']}",
                r["members"],
                r["blocks"]["total"],
                r["blocks"]["releasing"],
                f"{r['seconds']} s",
                time(r["gas_a_step"] / 1e12),
            )
            for r in runs
        ),
    )
    small, large = runs[:2]
    growth = large["gas_a_step"] / small["gas_a_step"] - 1
    blocks = large["blocks"]["releasing"]
    return (
        f"{rows}\n\nFrom 10 members to 500, a parallel step's gas changes by "
        f"{growth:+.1%} (target, within 10%: {verdict(abs(growth) <= 0.1)}). Blocks for "
        f"the release of 500: {blocks} (target, 3: {verdict(blocks <= 3)})."
    )


def machines(results: Results) -> str:
    """Where and when the figures were taken."""
    runs: dict[tuple[str, str], list[str]] = {}
    for name, part in results.items():
        runs.setdefault((part["machine"], part["date"]), []).append(name)
    return table(
        "Machine|Date|Parts", ((*run, ", ".join(names)) for run, names in runs.items())
    )


def write(results: Results) -> None:
    """Replaces every block, and leaves the prose around them alone."""
    makers = (rounds, speed, dealer, masking, members, deviations, digits, scaling)
    others = (rehearse, proofs, chain, machines)
    blocks = {make.__name__: make for make in (*makers, *others)}

    def replace(block: re.Match[str]) -> str:
        name = block[1]
        if name not in results and name not in ("speed", "machines"):
            return block[0]
        return f"<!-- {name} -->\n{blocks[name](results)}\n<!-- end -->"

    page = PAGE.read_text(encoding="utf-8")
    page = re.sub(r"<!-- (\w+) -->\n.*?<!-- end -->", replace, page, flags=re.DOTALL)
    PAGE.write_text(page, encoding="utf-8")
