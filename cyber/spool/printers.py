"""What a printer is, and how a finished listing gets to it."""

import asyncio
import os
import shutil
import signal
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cyber.address import Address, cause

_PATIENCE_SECONDS = 60  # For a connection, or for a printer to take the next part.
_COMMAND_SECONDS = 3_600


class PrinterDown(Exception):
    pass


@dataclass(frozen=True)
class Printer:
    """With no folder, command or address, its listings simply stay in the spool."""

    name: str
    introduction: tuple[str, ...]
    upper_ascii: bool = False
    folder: Path | None = None
    command: tuple[str, ...] = ()
    address: Address | None = None

    @property
    def is_the_spool(self) -> bool:
        return not (self.folder or self.command or self.address)

    async def deliver(self, listing: Path) -> None:
        try:
            if self.folder:
                await asyncio.to_thread(_copy, listing, self.folder)
            elif self.command:
                await _pipe(listing, self.command)
            elif self.address:
                await _send(listing, self.address)
        except (OSError, UnicodeError) as error:
            target = self.folder or self.address or self.command[0]
            raise PrinterDown(f"{target}: {cause(error)}") from None


def _copy(listing: Path, folder: Path) -> None:
    # Whatever watches the folder never sees half a listing. A missing folder is not made: it may
    # be a share that is not mounted.
    draft = folder / f".{listing.name}.part"
    shutil.copyfile(listing, draft)
    draft.replace(folder / listing.name)


async def _pipe(listing: Path, command: tuple[str, ...]) -> None:
    with listing.open("rb") as file:
        process = await asyncio.create_subprocess_exec(
            *command,
            stdin=file,
            stdout=asyncio.subprocess.DEVNULL,
            stderr=asyncio.subprocess.PIPE,
            start_new_session=True,
        )
    try:
        _, complaint = await asyncio.wait_for(process.communicate(), _COMMAND_SECONDS)
    finally:
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            await process.wait()
    if process.returncode:
        said = complaint.decode(errors="replace").strip()[-200:]
        raise PrinterDown(f"{command[0]} ended with status {process.returncode}: {said}")


async def _send(listing: Path, address: Address) -> None:
    reader, writer = await asyncio.wait_for(asyncio.open_connection(*address), _PATIENCE_SECONDS)
    try:
        with listing.open("rb") as file:
            while part := file.read(1 << 16):
                writer.write(part.replace(b"\n", b"\r\n"))  # A raw printer has no driver to do it.
                await asyncio.wait_for(writer.drain(), _PATIENCE_SECONDS)
                await asyncio.sleep(0)
        writer.write_eof()
        # A printer closes its side once it has the whole job. Some never do.
        with suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE_SECONDS):
                while await reader.read(1024):
                    pass
        if writer.transport.get_write_buffer_size():
            raise TimeoutError
    finally:
        writer.transport.abort()
