"""The entry point of `upen`. NumPy is imported only after the call has been found right."""

import multiprocessing
from collections.abc import Sequence

from upen_desktop.cli.arguments import parse
from upen_desktop.cli.console import Console
from upen_desktop.failures import describe

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """0 when all went well, 1 when an input failed. A wrong call exits with 2."""
    multiprocessing.freeze_support()
    console = Console()
    try:
        call = parse(arguments)
        from upen_desktop.cli import commands

        getattr(commands, call.command)(call, console)
    except KeyboardInterrupt:
        console.tell("Interrupted.")
        return INTERRUPTED
    except Exception as error:
        console.fail(describe(error))
    finally:
        console.close()
    return int(console.failed)
