"""An exception for each of the commands' exit statuses."""

import re
from typing import Any


class Error(Exception):
    """Any failure of a round. `exit_status` is what the commands give for it."""

    __module__ = "cppdd"
    exit_status = 1

    def __init__(self, message: str) -> None:
        super().__init__(message)
        # The libraries' remedies are written for the commands.
        flags = dict.fromkeys(re.findall(r"(?<![\w-])--([a-z][a-z-]*[a-z])", message))
        if flags:
            keywords = (f"--{flag} is {flag.replace('-', '_')}=" for flag in flags)
            note = f"In Python, {', '.join(keywords)}"
            self.add_note(note.replace("weight=", "weight= (or a rehearsal's weights=)"))


class UnfinishedError(Error):
    """The work could not be finished. The same call resumes it."""

    __module__ = "cppdd"


class WaitingError(UnfinishedError):
    """Nothing is wrong: the member has done what was due, and others have yet to."""

    __module__ = "cppdd"


class InputError(Error, ValueError):
    """An argument or the data is wrong."""

    __module__ = "cppdd"
    exit_status = 2


class AbortedError(Error):
    """The round was aborted, or went on without this member."""

    __module__ = "cppdd"
    exit_status = 3


class VerificationError(Error):
    """Something that a node or a party showed is not true."""

    __module__ = "cppdd"
    exit_status = 4
    #: In a share with a false payload, the `Result` that has all the others.
    result: Any = None


class RoundWarning(UserWarning):
    """Something needs attention, such as a figure that is in doubt."""

    __module__ = "cppdd"
