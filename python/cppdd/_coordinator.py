"""A coordinator's part in a round."""

from collections.abc import Iterable, Mapping

from . import _arguments, _native
from ._arguments import Amount, StrPath, Urls
from ._party import party
from ._status import Status, parse_status
from ._user import Progress, User


class Coordinator:
    """An account that opens rounds. Its arguments are those of a `Member`.

    An amount is an integer in the chain's smallest unit, or text such as "2.5 tokens". `fund` first
    brings each member's balance up to one.
    """

    def __init__(
        self,
        url: Urls = None,
        key: StrPath | None = None,
        *,
        suri: str | None = None,
        password: str | None = None,
        state_dir: StrPath | None = None,
        accept_layout: str | None = None,
        progress: Progress = True,
    ) -> None:
        self._party = party(key, suri, password, url, state_dir, accept_layout)
        self._coordinator = _native.Coordinator(self._party)
        self._progress = progress

    @property
    def address(self) -> str:
        """The account's address."""
        return self._party.address

    def deploy(self) -> str:
        """Puts a board on the chain, and returns its address. One board holds many rounds."""
        with User(self._progress) as user:
            return self._coordinator.deploy(user)

    def open(
        self,
        round: StrPath,
        contract: str,
        out: StrPath,
        *,
        fund: Amount | None = None,
        force: bool = False,
    ) -> int:
        """Opens a round file's first period, writes the invitation to `out`, and returns the
        round's number. Only `force` replaces a file there.
        """
        opening = (out, force, _arguments.amount(fund))
        with User(self._progress) as user:
            return self._coordinator.open(user, round, contract, opening)

    def next(self, invite: StrPath, *, fund: Amount | None = None) -> int:
        """Opens the next period, and returns its number. The members keep their invitation."""
        with User(self._progress) as user:
            return self._coordinator.next(user, invite, _arguments.amount(fund))

    def deal(self, invite: StrPath, period: int | None = None) -> None:
        """In a round with a dealer, waits for the inputs and deals. The same call resumes."""
        with User(self._progress) as user:
            self._coordinator.deal(user, invite, _arguments.period(period))

    def fund(self, target: StrPath, amount: Amount) -> None:
        """Brings the balance of an invitation's members, or of one address, up to `amount`."""
        with User(self._progress) as user:
            self._coordinator.fund(user, target, str(amount))

    def cancel(
        self, invite: StrPath, period: int | None = None, *, accuse: str | None = None
    ) -> Status:
        """Ends a round before its steps begin. A dealer may `accuse` a member of invalid input."""
        with User(self._progress) as user:
            status = self._coordinator.cancel(user, invite, _arguments.period(period), accuse)
        return parse_status(status)

    def restart(
        self,
        invite: StrPath,
        out: StrPath,
        period: int | None = None,
        *,
        drop: str | Iterable[str] = (),
        accounts: Mapping[str, str] | None = None,
        fund: Amount | None = None,
        force: bool = False,
    ) -> int:
        """Opens a fresh round in place of an aborted one, as `open` does.

        `drop` names the members to leave out. `accounts` gives members new addresses, or adds members.
        """
        with User(self._progress) as user:
            return self._coordinator.restart(
                user,
                invite,
                _arguments.period(period),
                _arguments.strings(drop),
                list((accounts or {}).items()),
                (out, force, _arguments.amount(fund)),
            )

    def __repr__(self) -> str:
        return f"<cppdd.Coordinator {self.address}>"
