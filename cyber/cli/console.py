"""`badaduq console`."""

from argparse import Namespace

from cyber.accounts.register import Register
from cyber.cli.common import DONE, bank_folder
from cyber.cli.running import run_until_stopped
from cyber.cli.sending import finish_printing
from cyber.configuration import read_configuration
from cyber.host import services
from cyber.lines.console import run_console


def run(arguments: Namespace) -> int:
    folder = bank_folder(arguments)
    configuration = read_configuration(folder)
    user = Register(folder).in_use(arguments.user)

    async def console() -> None:
        async with services(folder, configuration) as running:
            await run_console(running.site, user)
            await finish_printing(running.spooler)

    run_until_stopped(console())
    return DONE
