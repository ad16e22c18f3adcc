"""The pictures in docs/performance.md."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter
from numpy.typing import NDArray

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "performance"

SERIES = {
    "parallel": ("CPPDD, parallel", "#0072b2", "o-"),
    "relay": ("CPPDD, relay", "#009e73", "s-"),
    "numpy_state": ("NumPy, hashing each state", "#d55e00", "^--"),
    "numpy_printed": ("NumPy, hashing each state's sum", "#777777", "v:"),
}


def save(figure: Figure, name: str) -> None:
    """Writes a PNG whose bytes depend only on the picture."""
    FOLDER.mkdir(exist_ok=True)
    figure.savefig(FOLDER / name, dpi=110, metadata={"Software": None})


def members(rounds: list[dict[str, Any]]) -> None:
    """Time against N: the paper's range on linear axes, and all of it on log axes."""
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    linear, logarithmic = figure.subplots(1, 2)
    logarithmic.set(xscale="log", yscale="log")
    for axes, most in ((linear, 500), (logarithmic, 5000)):
        shown = [row for row in rounds if row["members"] <= most]
        for key, (label, colour, style) in SERIES.items():
            times = [1000 * row[key]["seconds"] for row in shown]
            sizes = [row["members"] for row in shown]
            axes.plot(sizes, times, style, color=colour, label=label, markersize=4)
        axes.set(xlabel="Members", ylabel="Milliseconds a round")
        axes.set_title(f"Up to {most:,} members")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axes.grid(alpha=0.3)
    linear.legend(frameon=False)
    save(figure, "members.png")


def digits(original: NDArray[np.uint8], recovered: NDArray[np.int64]) -> None:
    """Each member's digit above what it recovered."""
    figure = Figure(figsize=(9, 2.1), layout="constrained")
    rows: dict[str, NDArray[Any]] = {"Original": original, "Recovered": recovered}
    for axes, (label, images) in zip(figure.subplots(2), rows.items(), strict=True):
        strip = np.hstack(list(images.reshape(-1, 28, 28)))
        axes.imshow(strip, cmap="gray_r", vmin=0, vmax=255, interpolation="nearest")
        axes.set(ylabel=label, xticks=[], yticks=[])
    save(figure, "digits.png")
