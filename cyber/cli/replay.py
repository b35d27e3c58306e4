"""`badaduq replay`."""

import asyncio
from argparse import Namespace

from cyber.cli.common import DONE, DONE_WITH_FAULTS, bank_folder
from cyber.paper.layout import harmless
from cyber.replay.player import dialler, play
from cyber.replay.transcript import read_transcript


def run(arguments: Namespace) -> int:
    transcripts = [(harmless(path), read_transcript(path)) for path in arguments.files]

    async def play_all() -> int:
        status = DONE
        async with dialler(bank_folder(arguments), arguments.telnet, arguments.ssh) as dial:
            for name, transcript in transcripts:
                differences = await play(transcript, dial)
                for difference in differences:
                    print(f"{name}: {difference}")
                    status = DONE_WITH_FAULTS
                print(f"{name}: {'differs (- expected, + received)' if differences else 'ok'}")
        return status

    return asyncio.run(play_all())
