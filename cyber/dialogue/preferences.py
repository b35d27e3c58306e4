"""Commands about the call itself: terminal, speed, width, language and hanging up."""

from typing import NoReturn

from cyber.accounts.register import Role
from cyber.dialogue.session import NARROWEST, WIDEST, Session
from cyber.dialogue.table import Command, Family, Refusal
from cyber.dialogue.terminal import SaidGoodbye
from cyber.paper.messages import Message

LINE = Family(
    Message("LIGNE", "LINE"), Message("TERMINAL, VITESSE, LARGEUR", "TERMINAL, SPEED, WIDTH")
)

GOODBYE = Message("AU REVOIR", "GOODBYE")
WIDTH = Message("LARGEUR: {width} COLONNES", "WIDTH: {width} COLUMNS")
BAD_WIDTH = Message(
    f"UNE LARGEUR DE {NARROWEST} A {WIDEST} ETAIT ATTENDUE",
    f"A WIDTH FROM {NARROWEST} TO {WIDEST} WAS EXPECTED",
)
_SLOWEST, _FASTEST = 50, 115_200
TERMINAL = Message("TERMINAL: {name}", "TERMINAL: {name}")
TERMINALS = Message("AU CHOIX: {names}", "THE CHOICE IS: {names}")
UNKNOWN_TERMINAL = Message(
    "TERMINAL INCONNU. AU CHOIX: {names}", "UNKNOWN TERMINAL. THE CHOICE IS: {names}"
)
SPEED = Message("VITESSE: {speed} BAUDS", "SPEED: {speed} BAUD")
FULL_SPEED = Message("VITESSE: CELLE DE LA LIGNE", "SPEED: THE LINE'S OWN")
BAD_SPEED = Message(
    f"UNE VITESSE DE {_SLOWEST} A {_FASTEST} ETAIT ATTENDUE",
    f"A SPEED FROM {_SLOWEST} TO {_FASTEST} WAS EXPECTED",
)


def choose_terminal(session: Session, name: str) -> None:
    profiles = session.site.profiles
    names = " ".join(profiles).upper()
    if name:
        typed = name.lower().replace(" ", "")
        fitting = [typed] if typed in profiles else [n for n in profiles if n.startswith(typed)]
        if len(fitting) != 1:
            raise Refusal(UNKNOWN_TERMINAL, names=names)
        session.terminal.choose_profile(profiles[fitting[0]])
    session.say(TERMINAL, name=session.terminal.profile.name.upper())
    if not name:
        session.say(TERMINALS, names=names)


async def _set_terminal(session: Session, name: str) -> None:
    choose_terminal(session, name)
    session.say_state()


async def _set_speed(session: Session, argument: str) -> None:
    speed = int(argument) if argument.isascii() and argument.isdigit() else None
    if (argument and speed is None) or (speed and not _SLOWEST <= speed <= _FASTEST):
        raise Refusal(BAD_SPEED)
    session.terminal.choose_pace(speed or None)
    session.say(SPEED if speed else FULL_SPEED, speed=speed)
    session.say_state()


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


async def hang_up(session: Session, _: str) -> NoReturn:
    session.say(GOODBYE)
    raise SaidGoodbye


COMMANDS = [
    Command(
        name=Message("$TTY", "$TTY"),
        role=Role.GUEST,
        family=LINE,
        run=_set_terminal,
        argument=Message("[NOM]", "[NAME]"),
        summary=Message("DIRE QUEL EST VOTRE TERMINAL", "SAY WHAT YOUR TERMINAL IS"),
        details=Message(
            "HAZELTINE2000 ET SILENT725 SONT CEUX DE 1974. DUMB EST UN ECRAN ASCII. ANSI A "
            "L'EDITION, L'HISTORIQUE ET LA TOUCHE TAB. PLAIN NE FAIT JAMAIS DE PAUSE.\n"
            "UN ECRAN PLEIN ATTEND: ESPACE OU RETOUR CONTINUE, TOUTE AUTRE TOUCHE ARRETE.",
            "HAZELTINE2000 AND SILENT725 ARE THOSE OF 1974. DUMB IS AN ASCII SCREEN. ANSI HAS "
            "EDITING, HISTORY AND THE TAB KEY. PLAIN NEVER PAUSES.\n"
            "A FULL SCREEN WAITS: SPACE OR RETURN GOES ON, AND ANY OTHER KEY STOPS.",
        ),
    ),
    Command(
        name=Message("$VITESSE", "$SPEED"),
        role=Role.GUEST,
        family=LINE,
        run=_set_speed,
        argument=Message("[BAUDS]", "[BAUD]"),
        summary=Message("RALENTIR LA LIGNE: $VITESSE 300", "SLOW THE LINE DOWN: $SPEED 300"),
        details=Message(
            "$VITESSE 300 DONNE 30 CARACTERES PAR SECONDE, COMME EN 1974. $VITESSE SEUL REND A LA "
            "LIGNE SA PROPRE VITESSE.",
            "$SPEED 300 GIVES 30 CHARACTERS A SECOND, AS IN 1974. $SPEED ALONE GIVES THE LINE ITS "
            "OWN SPEED BACK.",
        ),
    ),
    Command(
        name=Message("$LARGEUR", "$WIDTH"),
        role=Role.GUEST,
        family=LINE,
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
        role=Role.GUEST,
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
        role=Role.GUEST,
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
        role=Role.GUEST,
        aliases=("BYE", "$BYE"),
        run=hang_up,
        summary=Message("RACCROCHER (OU BYE)", "HANG UP (OR BYE)"),
        details=Message(
            "TERMINE L'APPEL, COMME BYE OU CTRL-D SUR UNE LIGNE VIDE.",
            "ENDS THE CALL, AS DO BYE AND CTRL-D ON AN EMPTY LINE.",
        ),
    ),
]
