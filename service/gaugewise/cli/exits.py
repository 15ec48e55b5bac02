"""Exit codes. Python and click end with 1 on a fault, but here 1 only ever means reject."""

import gc
import sys
from collections.abc import Callable
from typing import NoReturn

from gaugewise.cli.streams import guard_streams
from gaugewise.errors import GaugewiseError

BAD_INPUT, FAULT, INTERRUPTED = 2, 70, 130
EXIT_CODES = {"accept": 0, "reject": 1, "marginal": 3, "inconclusive": 3, None: 0}
_MOST_FAULTS_SHOWN = 10


class Judged(BaseException):
    """Ends a command with the exit code of a decision."""

    def __init__(self, decision: str | None) -> None:
        self.exit_code = EXIT_CODES[decision]


def run_and_exit(command: Callable[[], object]) -> NoReturn:
    """Run a command, and exit with the code that its end deserves."""
    guard_streams()
    try:
        try:
            command()
        finally:
            sys.stdout.flush()
    except Judged as judged:
        # Python would go through all objects once more as it ends.
        gc.freeze()
        sys.exit(judged.exit_code)
    except GaugewiseError as error:
        further = [fault.message for fault in error.faults[1:_MOST_FAULTS_SHOWN]]
        print(f"Error: {error.message}", *further, sep="\n", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    # A library that is written in Rust raises no Exception when it panics.
    except BaseException as error:
        if isinstance(error, SystemExit) and error.code in (None, 0, BAD_INPUT, INTERRUPTED):
            raise
        sys.excepthook(type(error), error, error.__traceback__)
        sys.exit(FAULT)
    sys.exit(0)
