"""Commands about the call itself: width, language and hanging up."""

from cyber.dialogue.session import NARROWEST, WIDEST, Session
from cyber.dialogue.table import Command, Refusal
from cyber.dialogue.terminal import HungUp
from cyber.paper.messages import Message

GOODBYE = Message("AU REVOIR", "GOODBYE")
WIDTH = Message("LARGEUR: {width} COLONNES", "WIDTH: {width} COLUMNS")
BAD_WIDTH = Message(
    f"UNE LARGEUR DE {NARROWEST} A {WIDEST} ETAIT ATTENDUE",
    f"A WIDTH FROM {NARROWEST} TO {WIDEST} WAS EXPECTED",
)


async def _set_width(session: Session, argument: str) -> None:
    if argument:
        if not (argument.isascii() and argument.isdigit() and NARROWEST <= int(argument) <= WIDEST):
            raise Refusal(BAD_WIDTH)
        session.chosen_width = int(argument)
    session.say(WIDTH, width=session.layout.width)
    session.say_state()


async def _english(session: Session, _: str) -> None:
    session.english = True
    session.say_text("MESSAGES IN ENGLISH")
    session.say_state()


async def _french(session: Session, _: str) -> None:
    session.english = False
    session.say_text("MESSAGES EN FRANCAIS")
    session.say_state()


async def hang_up(session: Session, _: str) -> None:
    session.say(GOODBYE)
    raise HungUp


COMMANDS = [
    Command(
        name=Message("$LARGEUR", "$WIDTH"),
        run=_set_width,
        argument=Message("[N]", "[N]"),
        summary=Message("COUPER LES LIGNES A N COLONNES", "WRAP LINES AT N COLUMNS"),
        details=Message(
            "LE TEXTE EST COUPE A 72 COLONNES, OU MOINS SI LE TERMINAL EST PLUS ETROIT. "
            f"$LARGEUR 100 CHOISIT UNE AUTRE LARGEUR, DE {NARROWEST} A {WIDEST}.",
            "TEXT WRAPS AT 72 COLUMNS, OR LESS ON A NARROWER TERMINAL. "
            f"$WIDTH 100 CHOOSES ANOTHER WIDTH, FROM {NARROWEST} TO {WIDEST}.",
        ),
    ),
    Command(
        name=Message("$ENGLISH", "$ENGLISH"),
        aliases=("$ANGLAIS",),
        run=_english,
        summary=Message("MESSAGES IN ENGLISH", "MESSAGES IN ENGLISH"),
        details=Message(
            "LES MESSAGES PASSENT A L'ANGLAIS. LES COMMANDES GARDENT LEURS DEUX NOMS.",
            "MESSAGES SWITCH TO ENGLISH. COMMANDS KEEP BOTH THEIR NAMES.",
        ),
    ),
    Command(
        name=Message("$FRANCAIS", "$FRANCAIS"),
        aliases=("$FRENCH",),
        run=_french,
        summary=Message("MESSAGES EN FRANCAIS", "MESSAGES EN FRANCAIS"),
        details=Message(
            "LES MESSAGES PASSENT AU FRANCAIS. LES COMMANDES GARDENT LEURS DEUX NOMS.",
            "MESSAGES SWITCH TO FRENCH. COMMANDS KEEP BOTH THEIR NAMES.",
        ),
    ),
    Command(
        name=Message("$FIN", "$END"),
        aliases=("BYE", "$BYE"),
        run=hang_up,
        summary=Message("RACCROCHER (OU BYE)", "HANG UP (OR BYE)"),
        details=Message(
            "TERMINE L'APPEL, COMME BYE OU CTRL-D SUR UNE LIGNE VIDE.",
            "ENDS THE CALL, AS DO BYE AND CTRL-D ON AN EMPTY LINE.",
        ),
    ),
]
