"""Sending a notice by SMTP."""

import re
from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cyber.address import Address, cause
from cyber.notices.outbox import Notice
from cyber.paper.layout import harmless

if TYPE_CHECKING:
    import smtplib

SECURITIES = ("starttls", "tls", "none")
_ADDRESS = re.compile(r"[A-Za-z0-9_+'-]+(?:\.[A-Za-z0-9_+'-]+)*@[A-Za-z0-9-]+(?:\.[A-Za-z0-9-]+)*")
_PATIENCE_SECONDS = 30
_NOT_THE_RECIPIENT = (421, 530)  # The server is closing, or wants a password or TLS first.


class Relay(NamedTuple):
    address: Address
    sender: str
    security: str
    user: str
    password_file: Path | None


class NotNow(Exception):
    """The mail did not go, and may later."""


class RelayDown(NotNow):
    """No other would go either."""


class Never(Exception):
    """The server refused this mail for good."""


class InDoubt(Exception):
    """The line dropped when the server may have had the whole mail."""


def is_address(text: str) -> bool:
    return len(text) <= 254 and _ADDRESS.fullmatch(text) is not None


class Mailer:
    """One connection, opened when it is first needed."""

    def __init__(self, relay: Relay) -> None:
        self._relay = relay
        self._client: smtplib.SMTP | None = None

    def close(self) -> None:
        if client := self._client:
            self._client = None
            with suppress(OSError):
                client.quit()
            client.close()

    def send(self, notice: Notice, token: str, before_the_text: Callable[[], None]) -> None:
        import smtplib  # Slow to import, and most sites send no mail.

        content = self._message(notice, token)
        try:
            client = self._client or self._connect()
            client.rset()
            if (reply := client.mail(self._relay.sender))[0] != 250:
                raise smtplib.SMTPResponseException(*reply)
            if (reply := client.rcpt(notice.email))[0] in _NOT_THE_RECIPIENT:
                raise smtplib.SMTPResponseException(*reply)
        except (OSError, UnicodeError) as error:
            self.close()
            raise RelayDown(f"{self._relay.address}: {_said(error)}") from None
        if reply[0] in (250, 251):
            before_the_text()
            try:
                reply = client.data(content)
            except smtplib.SMTPDataError as refusal:
                reply = refusal.smtp_code, _said(refusal).encode()
            except OSError as error:
                self.close()
                raise InDoubt(_said(error)) from None
        if reply[0] not in (250, 251):
            said = f"{reply[0]} {reply[1].decode(errors='replace')}"
            raise Never(said) if reply[0] >= 500 else NotNow(said)

    def _connect(self) -> "smtplib.SMTP":
        import smtplib
        import ssl

        (host, port), relay = self._relay.address, self._relay
        name = relay.sender.partition("@")[2]
        if relay.security == "tls":
            context = ssl.create_default_context()
            self._client = smtplib.SMTP_SSL(
                host, port, name, timeout=_PATIENCE_SECONDS, context=context
            )
        else:
            self._client = smtplib.SMTP(host, port, name, _PATIENCE_SECONDS)
        if relay.security == "starttls":
            self._client.starttls(context=ssl.create_default_context())
        self._client.ehlo_or_helo_if_needed()
        if relay.password_file:
            password = relay.password_file.read_text("utf-8-sig").rstrip("\r\n")
            _log_in(self._client, relay.user, password)
        return self._client

    def _message(self, notice: Notice, token: str) -> bytes:
        from email.message import EmailMessage
        from email.policy import SMTP
        from email.utils import formatdate

        sender = self._relay.sender
        message = EmailMessage(SMTP.clone(cte_type="7bit"))
        message["From"], message["To"] = sender, notice.email
        message["Date"] = formatdate(localtime=True)
        message["Message-ID"] = f"<{token}@{sender.partition('@')[2]}>"
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(notice.text)
        return _subject(harmless(notice.subject)) + message.as_bytes()


def _subject(text: str) -> bytes:
    """`EmailMessage` would lose a space between encoded words, and decode one that a title has."""
    from email.header import Header

    is_plain = text.isascii() and "=?" not in text and len(text) < 68  # Then it fits one line.
    header = Header(text, "us-ascii" if is_plain else "utf-8", 76, "Subject")
    return b"Subject: %b\r\n" % header.encode(linesep="\r\n").encode()


def _log_in(client: "smtplib.SMTP", user: str, password: str) -> None:
    import smtplib

    if (user + password).isascii():
        client.login(user, password)
        return
    # RFC 4616 has them in UTF-8, which smtplib will not send.
    reply = client.docmd("AUTH", "PLAIN " + b64encode(f"\0{user}\0{password}".encode()).decode())
    if reply[0] != 235:
        raise smtplib.SMTPAuthenticationError(*reply)


def _said(error: OSError | UnicodeError) -> str:
    reply = getattr(error, "smtp_error", None)
    if isinstance(reply, bytes):
        return reply.decode(errors="replace")
    name = getattr(error, "filename", None)
    return f"{name}: {cause(error)}" if name else cause(error)
