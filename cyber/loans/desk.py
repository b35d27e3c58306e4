"""The loan desk: `$PRET` and `$RENDRE`, after which each line is a scanned card or item."""

from dataclasses import dataclass
from functools import partial
from time import monotonic

from cyber.accounts.register import Role, user_number
from cyber.dialogue.session import Session
from cyber.dialogue.table import Command
from cyber.loans import wording
from cyber.loans.books import Books, Item, Reader
from cyber.loans.circulation import due_date
from cyber.loans.money import amount
from cyber.loans.registering import barcode_in
from cyber.loans.service import STAFF, Service
from cyber.paper.messages import Fault, Message
from index.records.institutions import institution_code

_CARD_SECONDS = 180  # Or the next person's return would be taken for this reader's loan.

LENDING = Message(
    "COMPTOIR {}: UNE CARTE, OU UN EXEMPLAIRE A RENDRE", "DESK {}: A CARD, OR AN ITEM TO RETURN"
)
RETURNING = Message("RETOURS {}: UN EXEMPLAIRE", "RETURNS {}: AN ITEM")
SERVING = Message("LECTEUR {}: UN EXEMPLAIRE A PRETER", "READER {}: AN ITEM TO LEND")
HOW = Message(
    "UNE LIGNE VIDE, OU LA MEME CARTE, FINIT AVEC UN LECTEUR. UN POINT SEUL QUITTE LE COMPTOIR",
    "AN EMPTY LINE, OR THE SAME CARD, ENDS WITH A READER. A DOT ALONE LEAVES THE DESK",
)
HOW_TO_LEAVE = Message("UN POINT SEUL QUITTE LE COMPTOIR", "A DOT ALONE LEAVES THE DESK")
CARD = Message("{} {}; PRETS: {}", "{} {}; LOANS: {}")
OVERDUE, OWES = Message("; EN RETARD: {}", "; OVERDUE: {}"), Message("; DOIT {}", "; OWES {}")
WAITING = Message("A PRENDRE: {}", "TO COLLECT: {}")
REFUSED = Message("*** REFUS: {}", "*** REFUSED: {}")
UNKNOWN = Message("NI CARTE NI EXEMPLAIRE: {}", "NEITHER A CARD NOR AN ITEM: {}")
NO_BRANCH = Message(
    "NI SUCCURSALE, NI CARTE, NI EXEMPLAIRE: {}. LES SUCCURSALES: {}",
    "NOT A BRANCH, A CARD OR AN ITEM: {}. THE BRANCHES: {}",
)
CARD_AGAIN = Message(
    "LA CARTE A EXPIRE: PASSEZ-LA DE NOUVEAU POUR PRETER {}",
    "THE CARD HAS LAPSED: SCAN IT AGAIN TO LEND {}",
)


@dataclass
class Desk:
    service: Service
    branch: str  # Empty where each item is taken to be at home.
    lends: bool
    reader: int = 0
    last_scan: float = 0

    def state(self, session: Session) -> str:
        if self.reader:
            return SERVING[session.english].format(self.reader)
        return (
            (LENDING if self.lends else RETURNING)[session.english]
            .format(self.branch)
            .replace(" :", ":")
        )

    async def take(self, session: Session, line: str) -> None:
        lapsed = bool(self.reader) and monotonic() - self.last_scan > _CARD_SECONDS
        if line == "." or not line:
            session.mode = None if line else self
            self.reader = 0
            session.say_state()
            return
        self.reader, self.last_scan = 0 if lapsed else self.reader, monotonic()
        try:
            await self._scan(session, line, lapsed)
        except Fault as fault:
            session.refused = True
            session.say_text(REFUSED[session.english].format(fault.said.text(session.english)))
            if (
                self.reader and session.mode is self
            ):  # It may be the next person's card that was misread.
                session.say_state()

    async def _scan(self, session: Session, line: str, lapsed: bool) -> None:
        reader, item = self.service.read(session, partial(_scanned, line))
        policy, number = self.service.policy, self.reader
        # A number that is both is a card, unless a card has just been scanned.
        if reader and self.lends and not (item and number):
            self.reader = 0 if reader.number == number else reader.number
            self._greet(session, reader) if self.reader else session.say_state()
        elif not item:
            raise Fault(UNKNOWN, line)
        elif number:
            done = await self.service.act(session, "loan", lambda d: d.lend(number, item.barcode))
            self.service.say_of(session, item.barcode, item.serial, wording.lent(policy, done))
        elif lapsed and not item.loan:
            raise Fault(CARD_AGAIN, item.barcode)
        else:
            done = await self.service.act(
                session, "return", lambda d: d.take_back(item.barcode, self.branch)
            )
            self.service.say_of(session, item.barcode, item.serial, wording.moved(policy, done))

    def _greet(self, session: Session, reader: Reader) -> None:
        policy, english = self.service.policy, session.english

        def look(books: Books) -> tuple[list[Item], list[str]]:
            holds = (
                h for serial in books.reserved_by(reader.number) for h in books.holds_on(serial)
            )
            waiting = [
                hold.barcode for hold in holds if hold.reader == reader.number and hold.barcode
            ]
            return [*map(books.item, books.lent_to(reader.number))], waiting

        lent, waiting = self.service.read(session, look)
        late = sum(due_date(policy, i.loan.until) < policy.today() for i in lent if i.loan)
        session.say_text(
            CARD[english].format(reader.number, reader.name, len(lent))
            + OVERDUE[english].format(late) * bool(late)
            + OWES[english].format(amount(reader.owed)) * bool(reader.owed)
        )
        if waiting:
            session.say_text(WAITING[english].format(" ".join(waiting)))


def _scanned(line: str, books: Books) -> tuple[Reader | None, Item | None]:
    number = user_number(line)
    try:
        item = books.find_item(barcode_in(line))
    except Fault:
        item = None
    return books.find_reader(number) if number else None, item


def reader_at_the_desk(session: Session) -> int:
    return session.mode.reader if isinstance(session.mode, Desk) else 0


async def _open(service: Service, lends: bool, session: Session, argument: str) -> None:
    branches = service.read(session, Books.branches)
    branch, scans = institution_code(argument) or "", []
    if branch not in branches:
        branch, scans = "", argument.split()
        if scans and not any(service.read(session, partial(_scanned, scans[0]))):
            raise Fault(NO_BRANCH, argument, " ".join(branches[:20]))
    if not branch and isinstance(session.mode, Desk):
        branch = session.mode.branch
    elif not branch and session.user.institution in branches:
        branch = session.user.institution
    desk = Desk(service, branch, lends)
    for scan in scans:
        await desk.take(session, scan)
    if not scans:
        if not session.mode:
            session.say(HOW if lends else HOW_TO_LEAVE)
        session.mode = desk
    session.say_state()


def commands(service: Service) -> list[Command]:
    return [
        Command(
            name=Message("$PRET", "$DESK"),
            role=Role.STAFF,
            family=STAFF,
            run=partial(_open, service, True),
            argument=Message("[SUCCURSALE]", "[BRANCH]"),
            summary=Message("TENIR LE COMPTOIR", "SERVE AT THE DESK"),
            details=Message(
                "PASSEZ UNE CARTE, PUIS LES EXEMPLAIRES A PRETER. SANS CARTE, UN EXEMPLAIRE EST "
                "RENDU. LA MEME CARTE, UNE LIGNE VIDE OU TROIS MINUTES FINISSENT AVEC UN LECTEUR.\n"
                "LES COMMANDES RESTENT PERMISES, ET VALENT POUR CE LECTEUR. UN POINT SEUL QUITTE.\n"
                "CE QUI APPARTIENT A UNE AUTRE SUCCURSALE Y EST RENVOYE.\n"
                "$PRET 1001 31234 FAIT UN SEUL PRET, ET $RENDRE 31234 UN SEUL RETOUR.",
                "SCAN A CARD, THEN THE ITEMS TO LEND. WITH NO CARD, AN ITEM IS RETURNED. THE SAME "
                "CARD, AN EMPTY LINE OR THREE MINUTES END WITH A READER.\n"
                "COMMANDS STILL WORK, AND ACT FOR THAT READER. A DOT ALONE LEAVES.\n"
                "WHAT BELONGS TO ANOTHER BRANCH IS SENT HOME.\n"
                "$DESK 1001 31234 MAKES ONE LOAN, AND $RETURN 31234 ONE RETURN.",
            ),
        ),
        Command(
            name=Message("$RENDRE", "$RETURN"),
            role=Role.STAFF,
            family=STAFF,
            run=partial(_open, service, False),
            argument=Message("[SUCC.]", "[BRANCH]"),
            summary=Message("NE FAIRE QUE DES RETOURS", "TAKE ONLY RETURNS"),
            details=Message(
                "CHAQUE EXEMPLAIRE PASSE EST RENDU. PASSEZ DE MEME CE QUI ARRIVE D'UNE AUTRE "
                "SUCCURSALE, OU CE QUI ETAIT PERDU. UN POINT SEUL QUITTE.",
                "EACH ITEM SCANNED IS RETURNED. SCAN LIKEWISE WHAT COMES FROM ANOTHER BRANCH, OR "
                "WHAT WAS LOST. A DOT ALONE LEAVES.",
            ),
        ),
    ]
