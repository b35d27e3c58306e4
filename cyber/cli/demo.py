"""`badaduq demo`."""

import asyncio
import os
from argparse import Namespace
from dataclasses import replace

from cyber import demo
from cyber.cli.common import BANK_VARIABLE, DONE, data_folder
from cyber.cli.running import how_to_connect, run_until_stopped, with_flags
from cyber.cli.sending import finish_printing
from cyber.configuration import read_configuration
from cyber.host import open_lines, services
from cyber.lines.console import run_console
from cyber.paper.layout import harmless
from index.errors import BankError

_WELCOME = """\
BADADUQ, the catalogue of the Universite du Quebec in 1974.
Most records of this demo are invented, to give the counts published then.
Its bank is {folder}, and $ISS prints to spool/ISS there.

From another terminal:
  {lines}

Try POLLUTION, then MERCURE + CUIVRE, then =. An empty line ends a query.
Type ? for help, $ENGLISH for English, and BYE to stop.
"""


def _folder(arguments: Namespace) -> str:
    if arguments.bank:
        if not demo.may_hold_demo(arguments.bank):
            raise BankError(
                f"{arguments.bank} holds another catalogue; the demo needs a folder of its own"
            )
        return str(arguments.bank)
    named = os.environ.get(BANK_VARIABLE)
    return named if named and demo.may_hold_demo(named) else data_folder("demo")


def run(arguments: Namespace) -> int:
    folder = _folder(arguments)
    demo.make_demo_bank(folder)
    configuration = replace(with_flags(read_configuration(folder), arguments), notice=demo.NOTICE)

    async def show() -> None:
        async with (
            services(folder, configuration) as running,
            open_lines(running, configuration) as ports,
        ):
            lines = "\n  ".join(how_to_connect(configuration.lines, ports))
            print(_WELCOME.format(folder=harmless(folder), lines=lines), flush=True)
            if os.path.samestat(os.fstat(0), os.stat(os.devnull)):
                await asyncio.Event().wait()  # Run as a service: nobody is at the console.
            await run_console(running.site)
            await finish_printing(running.spooler)

    run_until_stopped(show())
    return DONE
