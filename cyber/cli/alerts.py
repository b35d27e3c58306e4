"""`badaduq alerts`."""

import os
from argparse import Namespace

from cyber.alerts.sending import post_alerts
from cyber.cli.common import bank_folder, counted, tell, waiting
from cyber.cli.sending import send_notices
from cyber.configuration import read_configuration
from index.opening import open_store


def run(arguments: Namespace) -> int:
    folder = bank_folder(arguments)
    configuration = read_configuration(folder)
    os.nice(10)  # A host on the same machine goes first.
    with open_store(folder, resident=False, notify=tell) as store:
        printer = configuration.alerts.printer
        alerts, with_news = post_alerts(store, configuration.name, printer, tell, waiting)
        print(f"{counted(alerts, 'alert')}, {with_news} with new documents")
        return send_notices(store, configuration, print)
