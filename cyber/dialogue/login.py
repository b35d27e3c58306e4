"""The banner and the user number."""

from cyber.dialogue.preferences import hang_up
from cyber.dialogue.session import Session
from cyber.dialogue.terminal import Interrupted, LineTooLong
from cyber.paper.layout import upper_ascii
from cyber.paper.messages import Message, count_of_documents
from index.text.folding import fold

HOW_TO_ENTER = Message(
    "POUR ENTRER COMME INVITE, TAPEZ 0. ENSUITE, TAPEZ ? POUR DE L'AIDE.",
    "TO ENTER AS A GUEST, TYPE 0. THEN TYPE ? FOR HELP, OR $ENGLISH.",
)
HOW_TO_GET_HELP = Message(
    "UNE FOIS ENTRE, TAPEZ ? POUR DE L'AIDE.", "ONCE IN, TYPE ? FOR HELP, OR $ENGLISH."
)
USER_NUMBER = Message("NUMERO D'USAGER", "USER NUMBER")
PASSWORD = Message("MOT DE PASSE", "PASSWORD")
REFUSED = Message("NUMERO OU MOT DE PASSE REFUSE", "NUMBER OR PASSWORD REFUSED")
NO_GUESTS = Message("CE SITE NE RECOIT PAS D'INVITES", "THIS SITE DOES NOT ADMIT GUESTS")


def show_banner(session: Session) -> None:
    site = session.site
    with site.store.snapshot() as snapshot:
        documents = count_of_documents(len(snapshot.master), english=False)
    session.say_text(f"{upper_ascii(site.name)}, {documents}")
    for line in site.notice.splitlines():
        session.say_text(upper_ascii(line))


async def log_in(session: Session) -> None:
    """Returns once the caller may enter."""
    show_banner(session)
    for line in HOW_TO_ENTER if session.site.guest_allowed else HOW_TO_GET_HELP:
        session.say_text(line)
    while True:
        session.say(USER_NUMBER)
        try:
            if await _admits(session, fold(await session.terminal.ask()).strip()):
                return
        except (Interrupted, LineTooLong):
            pass


async def _admits(session: Session, typed: str) -> bool:
    if not typed.strip("0"):
        if not session.site.guest_allowed:
            session.say(NO_GUESTS)
        return session.site.guest_allowed
    if typed.isascii() and typed.isdigit():
        session.say(PASSWORD)
        await session.terminal.ask(secret=True)
        session.say(REFUSED)  # The guest is the only user.
    elif (command := session.site.commands.named(typed)) and command.run is hang_up:
        await hang_up(session, "")
    elif typed in ("$ENGLISH", "$FRANCAIS"):
        session.english = typed == "$ENGLISH"
    elif session.site.guest_allowed:
        session.say(HOW_TO_ENTER)
    return False
