"""The host's tables of `badaduq.toml`."""

import re
from dataclasses import dataclass
from pathlib import Path

from cyber.address import Address, parse_address
from cyber.spool.printers import Printer
from index.settings import Table, read_settings

_ISS = Printer("ISS", ("IMPRIMANTE DU SIEGE SOCIAL", "(EDIFICE DELTA)"))

TEMPLATE = """
[host]
# The banner's first line, and any lines to show under it.
# name = "BADADUQ"
# notice = ""

# Where to listen. "" closes a line; "0.0.0.0:2323" opens it to other machines.
# telnet = "127.0.0.1:2323"
# ssh = "127.0.0.1:2222"

# Whether user 0 may enter, with no password, to search and print.
# guest = true

# Each printer is a command: this one is $ISS. Its listings are written to spool/ISS/.
[printers.ISS]
introduction = ["IMPRIMANTE DU SIEGE SOCIAL", "(EDIFICE DELTA)"]
# To send them on, give one of these three:
# folder = "/srv/listings"
# command = ["lp", "-o", "landscape", "-o", "cpi=13"]
# address = "printer.example.org:9100"
# For a printer that knows only upper-case ASCII:
# ascii = false
"""


@dataclass(frozen=True)
class Configuration:
    name: str
    notice: str
    telnet: Address | None
    ssh: Address | None
    guest: bool
    printers: tuple[Printer, ...]


def read_configuration(folder: str) -> Configuration:
    top = read_settings(folder)
    top.table("bank")
    host, printers = top.table("host"), top.table("printers")
    configured = tuple(_printer(folder, printers, name) for name in printers.names())
    configuration = Configuration(
        name=host.get("name", "BADADUQ"),
        notice=host.get("notice", ""),
        telnet=_address(host, "telnet", "127.0.0.1:2323"),
        ssh=_address(host, "ssh", "127.0.0.1:2222"),
        guest=host.get("guest", True),
        printers=configured if "printers" in top else (_ISS,),
    )
    host.refuse_unknown_keys()
    top.refuse_unknown_keys()
    return configuration


def _address(table: Table, key: str, default: str) -> Address | None:
    text = table.get(key, default)
    try:
        return parse_address(text) if text else None
    except ValueError:
        raise table.error(key, f"must be HOST:PORT, not {text!r}") from None


def _printer(bank_folder: str, printers: Table, name: str) -> Printer:
    if not re.fullmatch("[A-Za-z][A-Za-z0-9]{0,15}", name):
        raise printers.error(name, "must be named by a letter, then up to 15 letters or digits")
    table = printers.table(name)
    folder = table.get("folder", "")
    no_command: list[str] = []
    printer = Printer(
        name=name.upper(),
        introduction=tuple(table.get("introduction", [f"IMPRIMANTE {name}"])),
        upper_ascii=table.get("ascii", False),
        folder=Path(bank_folder, Path(folder).expanduser()).absolute() if folder else None,
        command=tuple(table.get("command", no_command)),
        address=_address(table, "address", ""),
    )
    if sum(map(bool, (printer.folder, printer.command, printer.address))) > 1:
        raise printers.error(name, "may have only one of folder, command and address")
    table.refuse_unknown_keys()
    return printer
