"""How a command ends on an error: with one message, or with a traceback where that helps."""

import sys
import traceback
from collections.abc import Sequence
from typing import NoReturn

from seisdl.errors import is_from_own_code


class Errors:
    """`debug` is first read from the arguments, since composing the config may itself fail."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self.debug = any(argument.lstrip("+").lower() == "debug=true" for argument in arguments)

    def exit(self, error: BaseException, message: str) -> NoReturn:
        """End the command. If a failure in the user's own code led to the error, its traceback comes first."""
        if self.debug:
            raise error
        cause = error
        while (earlier := cause.__cause__ or cause.__context__) is not None:
            cause = earlier
        if cause is not error and not isinstance(cause, type(error)) and is_from_own_code(cause):
            traceback.print_exception(cause)
        sys.exit(message)
