"""The audit of a round."""

import json
from dataclasses import dataclass, field

from . import _arguments, _native
from ._arguments import StrPath, Urls
from ._result import Result
from ._user import Progress, User


@dataclass(frozen=True)
class Check:
    """One thing that the auditor looked at, or could not."""

    name: str
    #: "checked", "not_checked", "finding" (a party did wrong, and the record is true) or "failed".
    status: str
    detail: str


@dataclass(frozen=True)
class Audit:
    """What an audit found. It is true if it is `verified`, and prints as `cppdd-audit` does."""

    #: Whether no check failed. The true record of a round with no result passes too: see `phase`.
    verified: bool
    #: Such as "released". A record that is false has none.
    phase: str | None
    #: What the record rests on: "finality", which the validators prove, or the word of a "node".
    level: str | None
    checks: list[Check] = field(repr=False)
    #: A released sum, as the auditor worked it out.
    result: Result | None
    text: str = field(repr=False)

    def __bool__(self) -> bool:
        return self.verified

    def __str__(self) -> str:
        return self.text


def verify(
    invite: StrPath,
    period: int | None = None,
    *,
    url: Urls = None,
    claimed: StrPath | None = None,
    report: StrPath | None = None,
    force: bool = False,
    progress: Progress = True,
) -> Audit:
    """Audits a round, with no account. A failed check is an answer, and raises nothing.

    Args:
        period: The first, if this is left out.
        url: Nodes to use in place of the invitation's.
        claimed: A file that must hold the round's result.
        report: Where to write a report in HTML. Only `force` replaces another file there.
    """
    with User(progress) as user:
        text, total = _native.verify(
            user,
            invite,
            _arguments.period(period),
            _arguments.strings(url),
            claimed,
            None if report is None else (report, force),
        )
    fields = json.loads(text)
    fields["checks"] = [Check(**check) for check in fields["checks"]]
    return Audit(**fields, result=Result(total) if total else None)
