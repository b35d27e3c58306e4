"""`badaduq serve`."""

import asyncio
import gc
from argparse import Namespace

from cyber.cli.common import DONE, bank_folder
from cyber.cli.running import how_to_connect, run_until_stopped
from cyber.configuration import read_configuration
from cyber.host import open_lines, services
from index.errors import SettingsError


def run(arguments: Namespace) -> int:
    folder = bank_folder(arguments)
    configuration = read_configuration(folder)
    chosen = arguments if arguments.telnet or arguments.ssh else configuration
    if not (chosen.telnet or chosen.ssh):
        raise SettingsError("the settings close every line; give --telnet or --ssh")

    async def serve() -> None:
        async with (
            services(folder, configuration) as running,
            open_lines(running.site, chosen.telnet, chosen.ssh) as ports,
        ):
            lines = how_to_connect(chosen.telnet, chosen.ssh, ports)
            print("Serving until Ctrl-C. To connect:", *lines, sep="\n  ", flush=True)
            gc.freeze()  # A full collection holds the loop for as long as it has objects to visit.
            await asyncio.Event().wait()

    run_until_stopped(serve())
    return DONE
