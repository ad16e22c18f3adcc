"""A member's part in a round."""

from typing import SupportsIndex

from . import _arguments, _native
from ._arguments import Amount, StrPath, Urls
from ._data import Data, convert
from ._errors import InputError
from ._party import party
from ._result import Result, released
from ._status import Status, parse_status
from ._user import Progress, User, labelled


class Member:
    """One account in all the periods of one invitation.

    It signs with the file `key`, or with a secret URI. `url` names nodes to use in place of the
    invitation's, and `state_dir` a folder in place of the one that `cppdd-client` uses. `progress`
    is `True` for standard error, `False` for nothing, or a function that gets each message.

    A method that takes a `period` means the first without it.
    """

    def __init__(
        self,
        invite: StrPath,
        key: StrPath | None = None,
        state_dir: StrPath | None = None,
        *,
        suri: str | None = None,
        password: str | None = None,
        url: Urls = None,
        accept_layout: str | None = None,
        progress: Progress = True,
    ) -> None:
        self._party = party(key, suri, password, url, state_dir, accept_layout)
        self._member = _native.Member(invite, self._party)
        self._progress = progress

    @property
    def name(self) -> str:
        """The account's name on the roster."""
        return self._member.name()

    @property
    def address(self) -> str:
        """The account's address."""
        return self._party.address

    @property
    def periods(self) -> int:
        """How many periods the terms have."""
        return self._member.periods()

    @property
    def terms(self) -> str:
        """The terms and the roster, for a person to read before joining."""
        return labelled(self._member.terms())

    def check(self, data: Data, *, weight: SupportsIndex | None = None, **read: object) -> Result:
        """What `data` would contribute to a sum, in the form of a result. Nothing is sent."""
        weight, flags = _arguments.weight(weight), _arguments.flags(read)
        with User(self._progress) as user:
            converted = convert(data, self._member.form())
            return Result(self._member.check(user, converted, weight, flags))

    def run(
        self,
        data: Data | None = None,
        weight: SupportsIndex | None = None,
        period: int | None = None,
        *,
        yes: bool | None = None,
        max_deposit: Amount | None = None,
        allow_reuse: bool = False,
        wait: bool = True,
        **read: object,
    ) -> Result:
        """Does the member's whole part, and returns the result. After Ctrl-C or a crash, the same
        call resumes; once the member has joined, `data` may be left out.

        Args:
            data: A path, an array, a list or mapping of arrays, a DataFrame or a ballot's text.
            weight: In a weighted mean, a positive integer that is as private as the data.
            period: From 1. If the coordinator has yet to open it, this waits.
            yes: `True` joins without asking, and `False` always asks. By default a terminal or a
                notebook asks, and any other program joins with a warning, unless there is a
                deposit that `max_deposit` does not cover.
            max_deposit: Refuses terms that ask for more, such as "2.5 tokens".
            allow_reuse: Goes on even if this data was confirmed under another roster.
            wait: `False` does what is due, and raises `WaitingError` if others have yet to.
            read: The options for reading a table, such as `skip_row=[7]` for `--skip-row 7`.
        """
        # A string such as "no" is true, and must not pass for consent.
        if not isinstance(yes, bool | None):
            raise InputError("yes must be True, False or None")
        self._member.name()
        options = {
            "weight": _arguments.weight(weight),
            "flags": _arguments.flags(read),
            "period": _arguments.period(period),
            "wait": wait,
            "allow_reuse": allow_reuse,
            "max_deposit": _arguments.amount(max_deposit),
        }
        converted = None if data is None else convert(data, self._member.form())
        with User(self._progress, yes, limits_deposit=max_deposit is not None) as user:
            return released(self._member.run(user, converted, options))

    def status(self, period: int | None = None) -> Status:
        """Where the round stands, and whom it is waiting for."""
        with User(self._progress) as user:
            return parse_status(self._member.status(user, _arguments.period(period)))

    def result(self, period: int | None = None) -> Result:
        """A released round's result. A member that was absent can read it too."""
        with User(self._progress) as user:
            return released(self._member.result(user, _arguments.period(period)))

    def latest_period(self) -> int:
        """The latest period that the coordinator has opened."""
        with User(self._progress) as user:
            return self._member.latest_period(user)

    def abort(self, period: int | None = None, *, accuse: str | None = None) -> Status:
        """Leaves the round. With a quorum the others go on at once, and otherwise it ends.

        `accuse` names a member, or "coordinator", whose post is missing or malformed.
        """
        with User(self._progress) as user:
            return parse_status(self._member.abort(user, _arguments.period(period), accuse))

    def expire(self, period: int | None = None) -> Status:
        """Ends a round whose deadline has passed."""
        with User(self._progress) as user:
            return parse_status(self._member.expire(user, _arguments.period(period)))

    def withdraw(self, period: int | None = None) -> int:
        """Takes back the deposits of one period, or of all, and returns the amount."""
        with User(self._progress) as user:
            return self._member.withdraw(user, _arguments.period(period))

    def __repr__(self) -> str:
        return f"<cppdd.Member {self.address}>"
