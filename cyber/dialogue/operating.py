"""The operator's commands."""

from time import monotonic

from cyber.accounts.register import Role
from cyber.dialogue.preferences import LINE
from cyber.dialogue.session import Session
from cyber.dialogue.table import Command, Refusal
from cyber.paper.layout import upper_ascii
from cyber.paper.messages import Message

HEADING = Message(
    "USAGER   LIGNE   MINUTES TERMINAL      ORIGINE", "USER     LINE    MINUTES TERMINAL      FROM"
)
CALLS = Message("APPELS: {count}", "CALLS: {count}")
FROM_THE_OPERATOR = Message("*** L'OPERATEUR: {text}", "*** THE OPERATOR: {text}")
SENT = Message("MESSAGE ENVOYE. APPELS: {count}", "MESSAGE SENT. CALLS: {count}")
NO_TEXT = Message("UN MESSAGE ETAIT ATTENDU APRES LA COMMANDE", "A MESSAGE WAS EXPECTED AFTER IT")


async def _who(session: Session, _: str) -> None:
    calls = list(session.site.sessions)
    session.say(HEADING)
    for call in calls:
        user = call.user.number if call.logged_in else "-"
        minutes = int(monotonic() - call.started) // 60
        row = f"{user:<8} {call.origin.line:7} {minutes:7} {call.terminal.profile.name:13} "
        session.say_text(upper_ascii(row + call.origin.source))
        await session.terminal.breathe()
    session.say(CALLS, count=len(calls))
    session.say_state()


async def _broadcast(session: Session, text: str) -> None:
    if not text:
        raise Refusal(NO_TEXT)
    others = [call for call in session.site.sessions if call is not session and not call.scripted]
    for call in others:
        call.notify(FROM_THE_OPERATOR, text=upper_ascii(text))
    session.say(SENT, count=len(others))
    session.say_state()


COMMANDS = [
    Command(
        name=Message("$QUI", "$WHO"),
        role=Role.OPERATOR,
        family=LINE,
        run=_who,
        summary=Message("VOIR QUI EST EN LIGNE", "SEE WHO IS ON LINE"),
        details=Message(
            "DONNE CHAQUE APPEL EN COURS. L'USAGER 0 EST UN INVITE, ET - N'EST PAS ENCORE ENTRE.",
            "LISTS EVERY CALL IN PROGRESS. USER 0 IS A GUEST, AND - HAS YET TO LOG IN.",
        ),
    ),
    Command(
        name=Message("$ANNONCE", "$BROADCAST"),
        role=Role.OPERATOR,
        family=LINE,
        run=_broadcast,
        argument=Message("TEXTE", "TEXT"),
        summary=Message("ECRIRE A TOUS LES USAGERS EN LIGNE", "WRITE TO EVERY USER ON LINE"),
        details=Message(
            "CHACUN VOIT LE TEXTE DES QU'IL A LA MAIN, SANS PERDRE CE QU'IL TAPAIT.",
            "EACH SEES THE TEXT AS SOON AS THEY HAVE A PROMPT, AND LOSES NOTHING THEY WERE TYPING.",
        ),
    ),
]
