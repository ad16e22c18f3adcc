"""Progress, warnings and the question whether to join, in a terminal, a notebook or a script."""

import contextlib
import shutil
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable
from typing import Self, TextIO, TypedDict

from ._errors import InputError, RoundWarning

Progress = bool | Callable[[str], object]

# The least time between two waiting messages in a log, in seconds.
LOG_INTERVAL = 2
# Members in several threads share one keyboard.
KEYBOARD = threading.Lock()


class Offer(TypedDict):
    """What a member is asked to agree to."""

    name: str
    terms: list[tuple[str, str]]
    essentials: list[tuple[str, str]]
    data: list[str]
    data_with_figures: list[str]
    has_deposit: bool
    is_agreed: bool


class User:
    """Whoever made one call. The native module calls these methods on that caller's thread."""

    def __init__(
        self, progress: Progress, yes: bool | None = False, limits_deposit: bool = False
    ) -> None:
        self._progress = progress
        self._yes = yes
        self._limits_deposit = limits_deposit
        self._last_wait = ""
        self._next_log = 0.0
        self._drawn = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()

    def note(self, message: str) -> None:
        self._clear()
        self._last_wait = ""
        if callable(self._progress):
            self._progress(message)
        elif self._progress:
            write(message + "\n")

    def warn(self, message: str) -> None:
        self._clear()
        frame = sys._getframe()
        while frame.f_back and frame.f_globals.get("__package__") == __package__:
            frame = frame.f_back
        # With no registry, a warning that recurs in a loop over the periods is shown each time.
        warnings.warn_explicit(message, RoundWarning, frame.f_code.co_filename, frame.f_lineno)

    def waiting(self, message: str) -> None:
        if not self._progress or message == self._last_wait:
            return
        if callable(self._progress):
            self._progress(message)
        elif is_notebook() or is_terminal(sys.stderr):
            # A line that wraps cannot be drawn over.
            line = message if is_notebook() else message[: shutil.get_terminal_size().columns - 1]
            write("\r" + line.ljust(self._drawn))
            self._drawn = len(line)
        elif time.monotonic() >= self._next_log:
            write(message + "\n")
            self._next_log = time.monotonic() + LOG_INTERVAL
        else:
            return
        self._last_wait = message

    def joins(self, offer: Offer) -> bool:
        if offer["is_agreed"]:
            return True
        if self._yes:
            return self._join_unasked(offer)
        if self._yes is False or is_notebook() or is_terminal(sys.stdin):
            answer = self._ask(offer)
            if answer is not None:
                return answer.strip().lower() in ("y", "yes")
            # Only a notebook that is run in batch turns out to have nobody to ask.
            if self._yes is False or not is_notebook():
                raise InputError("there was no answer; pass yes=True to go on without asking")
        if offer["has_deposit"] and not self._limits_deposit:
            raise InputError(
                "the round takes a deposit, and nobody can be asked; nothing was sent. "
                "Pass max_deposit=, or yes=True"
            )
        self.warn(
            "nobody can be asked, so this member joins the round. Check its `terms` and "
            "each account with its owner, and pass yes=True"
        )
        return self._join_unasked(offer)

    def _join_unasked(self, offer: Offer) -> bool:
        # This probably goes to a log, so the member's figures are left out.
        self.note(labelled(offer["terms"] + [("your data", it) for it in offer["data"]]))
        return True

    def _ask(self, offer: Offer) -> str | None:
        self._clear()
        is_watched = is_terminal(sys.stderr)
        data = offer["data_with_figures"] if is_watched else offer["data"]
        with KEYBOARD:
            write(
                labelled(offer["terms"] + [("your data", line) for line in data])
                + "\n\nCheck each account above with its owner: a coordinator who holds all the "
                "others can read your input.\nIn short:\n" + labelled(offer["essentials"]) + "\n"
            )
            try:
                return input(f"Join as {offer['name']}? [y/N] ")
            # A notebook with no front end, and a process with no input, raise the latter.
            except (EOFError, RuntimeError):
                return None

    def _clear(self) -> None:
        if self._drawn:
            write("\r" + " " * self._drawn + "\r")
            self._drawn = 0


def labelled(lines: Iterable[tuple[str, str]]) -> str:
    """Lines beside their labels. A label that repeats is shown once."""
    shown, previous = [], ""
    for label, text in lines:
        shown.append(f"{'' if label == previous else label:<12} {text}")
        previous = label
    return "\n".join(shown)


def write(text: str) -> None:
    # A closed standard error must not stop a round.
    with contextlib.suppress(OSError, ValueError, AttributeError):
        sys.stderr.write(text)
        sys.stderr.flush()


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and not stream.closed and stream.isatty()


def is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
