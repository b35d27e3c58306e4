"""`badaduq serve`."""

import asyncio
import gc
from argparse import Namespace
from contextlib import AsyncExitStack

from cyber.cli.common import DONE, bank_folder
from cyber.cli.running import how_to_connect, run_until_stopped, with_flags
from cyber.configuration import read_configuration
from cyber.host import open_lines, services
from cyber.log import logging_calls
from index.errors import SettingsError


def run(arguments: Namespace) -> int:
    folder = bank_folder(arguments)
    configuration = with_flags(read_configuration(folder), arguments)
    if not configuration.lines:
        raise SettingsError("the settings close every line; give --telnet or --ssh")

    async def serve() -> None:
        async with AsyncExitStack() as host:
            running = await host.enter_async_context(services(folder, configuration))
            host.enter_context(logging_calls(folder))
            ports = await host.enter_async_context(open_lines(running, configuration))
            lines = how_to_connect(configuration.lines, ports)
            print("Serving until Ctrl-C. To connect:", *lines, sep="\n  ", flush=True)
            # A full collection holds the loop for as long as it has objects to visit. At the usual
            # threshold, the growing histories of a thousand calls bring one every few seconds.
            gc.freeze()
            gc.set_threshold(10_000, 20)
            await asyncio.Event().wait()

    run_until_stopped(serve())
    return DONE
