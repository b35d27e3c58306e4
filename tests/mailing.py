"""A real SMTP server on loopback."""

import socket
from contextlib import contextmanager
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller


class Mailbox:
    def __init__(self):
        self.messages = []
        self.recipient_reply = self.data_reply = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.recipient_reply or "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if not self.data_reply:
            self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return self.data_reply or "250 OK"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def mail_settings(port):
    return f'[mail]\nserver = "127.0.0.1:{port}"\nfrom = "library@example.org"\n'


@contextmanager
def mail_server(port=None, **options):
    mailbox = Mailbox()
    mailbox.port = port or free_port()
    controller = Controller(mailbox, "127.0.0.1", mailbox.port, server_hostname="test", **options)
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()
