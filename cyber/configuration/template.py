"""The host's part of a new `badaduq.toml`."""

from cyber.limits import RANGES, Limits

_LIMITS = "".join(f"# {name} = {getattr(Limits, name)}\n" for name in RANGES)

TEMPLATE = f"""
[host]
# The banner's first line, and any lines to show under it.
# name = "BADADUQ"
# notice = ""

# Where to listen. "" closes a line; "0.0.0.0:2323" opens it to other machines.
# telnet = "127.0.0.1:2323"
# ssh = "127.0.0.1:2222"

# Telnet inside TLS, with a PEM certificate and key.
# tls = ""
# certificate = ""
# key = ""

# A port with no protocol, for emulators and serial bridges, and what is at its other end.
# raw = ""
# raw_terminal = "plain"
# raw_duplex = "full"

# Whether user 0 may enter, with no password, to search and print.
# guest = true
# Whether passwords may cross plain telnet and the raw port from other machines.
# clear_passwords = false

[limits]
{_LIMITS}
# A table like this for each serial line. docs/terminals.md has every key.
# [serial.desk]
# device = "/dev/ttyUSB0"
# terminal = "silent725"
# speed = 300
# parity = "even"

[alerts]
# When a running host sends them each day. "" leaves that to `badaduq alerts`.
# at = "06:00"
# The printer for those that are not mailed. By default, the first.
# printer = ""

[marc]
# The format of a cycle's cards, bibliography and index: text, pdf or html.
# products = "text"

# A table like this for each subscriber to the distribution file.
# [marc.subscribers.uqam]
# query = "L=FRA"
# numbers = ["73000189X"]
# numbers_file = ""

[loans]
# A running host follows changes to this table. docs/loans.md has every key.
# days = 14
# renewals = 2
# most_loans = 50
# fine_cents = 10
# most_holds = 3
# closed = ["sunday", "12-25", "1974-06-24", "1974-07-15..1974-07-31"]
# time_zone = "America/Montreal"

# A table like this for each group of readers or kind of document that has other terms.
# [[loans.rule]]
# group = "PROF"
# kind = "LIVRE"
# days = 28

# A server to send alerts and notices through. Without one, they are all printed.
# [mail]
# server = "smtp.example.org:587"
# from = "library@example.org"
# security = "starttls"
# user = ""
# password_file = ""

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
