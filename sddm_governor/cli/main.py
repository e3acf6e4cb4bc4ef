"""The `sddm` command: chooses a subcommand, prints its result, and turns errors into exit codes."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from importlib import import_module
from typing import Any, NoReturn

from sddm_governor import __version__
from sddm_governor.errors import InputError, InputWarning
from sddm_governor.formats.json_text import strict_json
from sddm_governor.result import Result

# Each is a module beside this one with `add_arguments(parser)` and `execute(args) -> Result`.
COMMANDS = {
    "run": "drive a simulated robot through a world that it has never seen",
    "plan": "find a path on a map",
    "convert": "write the robot in a Nav2 parameter file as a robot file",
    "paper": "reproduce the paper's experiments",
    "bench": "run a benchmark",
    "doctor": "check a robot's scans, odometry and frames, live or in a bag",
}
# The extra of setup.py that brings each optional library.
EXTRAS = {"cvxpy": "sdp", "rosbags": "bags", "pytorch_mppi": "peer", "torch": "peer"}

DONE, FAILED, BAD_INPUT = 0, 1, 2
INTERRUPTED, BROKEN_PIPE = 130, 141  # 128 plus the signal's number, as a shell reports them


class Parser(argparse.ArgumentParser):
    """A parser whose complaints are InputErrors, and that reads every negative number as one."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"allow_abbrev": False, **options})
        # argparse's own pattern takes -1e-3 and -2,5 for options, and then blames the wrong thing.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)
        self._commands: Any = None

    def add_subparsers(self, **options: Any) -> Any:
        self._commands = super().add_subparsers(**options)
        return self._commands

    def error(self, message: str) -> NoReturn:
        if self._commands and message.endswith(f"required: {self._commands.metavar}"):
            message = (
                f"no {self._commands.metavar} was given; "
                f"give one of {', '.join(self._commands.choices)}, or see {self.prog} --help"
            )
        raise InputError(message if "; " in message else f"{message}; see {self.prog} --help")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        try:
            return _answer(words)
        finally:
            sys.stdout.flush()  # also after --help, so that a closed pipe is met here
    except KeyboardInterrupt:
        print("sddm: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes stdout again as it exits, and would report the same error there.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE


def _answer(words: list[str]) -> int:
    as_json = "--json" in words  # known even when the rest does not parse
    try:
        result = _execute(words)
    except InputError as error:
        sentence = " ".join(str(error).splitlines())
        print(f"sddm: {sentence}", file=sys.stderr)
        if as_json:
            print(strict_json({"error": sentence}))
        return BAD_INPUT
    encoding = sys.stdout.encoding or "utf-8"
    summary = result.summary.encode(encoding, "backslashreplace").decode(encoding)
    print(strict_json(result.data) if as_json else summary)
    return DONE if result.ok else FAILED


def _execute(words: list[str]) -> Result:
    try:
        args = _parser(words).parse_args(words)
        with warnings.catch_warnings(), _stdout_to_stderr() if args.json else nullcontext():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = _show_warning
            return import_module(f"{__package__}.{args.command}").execute(args)
    except ModuleNotFoundError as error:
        if error.name not in EXTRAS:
            raise
        raise InputError(
            f"this command needs {error.name}, which is not installed; run "
            f"pip install '.[{EXTRAS[error.name]}]' in a clone of sddm_governor"
        ) from error


def _parser(words: list[str]) -> Parser:
    parser = Parser(prog="sddm", description="Fast, safe lidar navigation for ROS 2 robots.")
    parser.add_argument("--version", action="version", version=f"sddm {__version__}")
    parser.add_argument("--json", action="store_true", help=argparse.SUPPRESS)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    chosen = next((word for word in words if not word.startswith("-")), None)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        # Importing only the chosen command keeps the others' libraries out of its start-up.
        if name == chosen:
            import_module(f"{__package__}.{name}").add_arguments(command)
            command.add_argument(
                "--json",
                action="store_true",
                default=argparse.SUPPRESS,
                help="print one JSON object, and nothing else, on stdout",
            )
    return parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"sddm: warning: {message}", file=sys.stderr)


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Keep stdout for the result, even from solvers and middleware that print from C."""
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


if __name__ == "__main__":
    sys.exit(main())
