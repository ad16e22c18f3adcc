"""Keys, and what else a member and a coordinator both need in order to act."""

import getpass
import os

from . import _native
from ._arguments import StrPath, Urls, strings
from ._errors import InputError


def keygen(path: StrPath, *, force: bool = False) -> str:
    """Writes a new account's key to `path`, and returns the address to give to the coordinator.

    Only `force` replaces a file there, and so loses its key.
    """
    return _native.keygen(path, force)


def party(
    key: StrPath | None,
    suri: str | None,
    password: str | None,
    url: Urls,
    state_dir: StrPath | None,
    accept_layout: str | None,
) -> _native.Party:
    def ask_password() -> str:
        try:
            return getpass.getpass("Password of the key file: ") if password is None else password
        except (EOFError, RuntimeError):
            raise InputError("the key file has a password; pass password=") from None

    return _native.Party(
        absolute(key),
        suri,
        ask_password,
        strings(url),
        absolute(state_dir),
        None if accept_layout is None else fingerprint(accept_layout),
    )


def absolute(path: StrPath | None) -> str | None:
    """A script may change its folder between two calls, and must find the same state."""
    return None if path is None else os.path.join(os.getcwd(), os.path.expanduser(path))


def fingerprint(text: str) -> bytes:
    if len(text) != 64 or text.lower().strip("0123456789abcdef"):
        raise InputError("accept_layout needs all 64 digits from the error that asked for it")
    return bytes.fromhex(text)
