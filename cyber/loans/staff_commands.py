"""The staff's other commands: readers, items, money and statistics."""

from collections.abc import Callable, Iterator
from functools import partial

from cyber.accounts.register import Role
from cyber.dialogue.asking import choice_from
from cyber.dialogue.session import Session
from cyber.dialogue.table import Command, Refusal
from cyber.dialogue.writing import in_thread
from cyber.loans import books as kept
from cyber.loans import registering, statistics, wording
from cyber.loans.books import Books
from cyber.loans.circulation import Circulation, Done
from cyber.loans.days import BAD_DATE
from cyber.loans.desk import reader_at_the_desk
from cyber.loans.enrolment import REMOVE, enrol
from cyber.loans.money import amount, cents_in
from cyber.loans.registering import barcode_in, reader_number
from cyber.loans.service import STAFF, Run, Service
from cyber.paper.layout import harmless
from cyber.paper.messages import Fault, Message
from cyber.periods import days_named
from index.records.numbers import format_number

_RANKED = 15
HOW_TO_PAY = Message(
    "UN LECTEUR PUIS UN MONTANT ETAIENT ATTENDUS, COMME 1001 2.30",
    "A READER AND THEN AN AMOUNT WERE EXPECTED, AS IN 1001 2.30",
)
BALANCE = Message("LECTEUR {number}: SOLDE {owed}", "READER {number}: BALANCE {owed}")
_WITH = Message("LECTEUR {} {}", "READER {} {}")
_QUEUE = Message("RESERVATION {}: ", "HOLD {}: ")
_BEFORE = Message("RENDU LE {} PAR ", "RETURNED {} BY ")
_SHELVED = Message("DOSSIER {}, SUCCURSALE {}, MAGASIN {}", "DOSSIER {}, BRANCH {}, STACK {}")


def _about_item(barcode: str, english: bool, books: Books) -> Iterator[str]:
    def named(number: int) -> str:
        reader = books.find_reader(number)
        return _WITH[english].format(number, reader.name if reader else "")

    item = books.item(barcode)
    yield _SHELVED[english].format(format_number(item.serial), item.branch, item.stack or "-")
    yield from filter(None, [item.note, item.loan and named(item.loan.reader)])
    if not item.loan and (last := books.registers.get(kept.PAST_LOANS, f"{item.moved} {barcode}")):
        yield _BEFORE[english].format(item.moved) + named(last[-1][0])
    for place, hold in enumerate(books.holds_on(item.serial), 1):
        yield f"{_QUEUE[english].format(place)}{named(hold.reader)} {hold.barcode}"


async def _item(service: Service, session: Session, argument: str) -> None:
    typed, *more = argument.split() or [""]
    barcode, policy = barcode_in(typed), service.policy
    if more and more[0] in REMOVE:
        await _change(service, session, "withdrawal", lambda desk: desk.withdraw(barcode))
        return
    if more:
        cells = dict(
            zip(
                ("EXEMPLAIRE", "DOSSIER", "SUCCURSALE", "MAGASIN"),
                argument.split(None, 3),
                strict=False,
            )
        )
        await service.act(session, "item", partial(registering.enter_item, cells=cells))
    item = service.read(session, lambda books: books.item(barcode))
    service.say_of(session, barcode, item.serial, wording.whereabouts(policy, item))
    for text in service.read(
        session, lambda books: [*_about_item(barcode, session.english, books)]
    ):
        session.terminal.show(session.layout.wrap(text, "  "))
    session.say_state()


async def _change(
    service: Service, session: Session, what: str, operation: Callable[[Circulation], Done]
) -> None:
    done = await service.act(session, what, operation)
    told = wording.moved(done)
    service.say_of(session, done.item.barcode, done.item.serial, told)
    session.say_state()


async def _block(service: Service, session: Session, argument: str) -> None:
    barcode, _, why = argument.partition(" ")
    await _change(
        service, session, "block", lambda d: d.block(barcode_in(barcode), harmless(why).strip())
    )


async def _unblock(service: Service, session: Session, argument: str) -> None:
    await _change(service, session, "unblock", lambda desk: desk.unblock(barcode_in(argument)))


async def _lose(service: Service, session: Session, argument: str) -> None:
    await _change(service, session, "loss", lambda desk: desk.lose(barcode_in(argument)))


async def _settle(sort: str, service: Service, session: Session, argument: str) -> None:
    words = argument.split()
    if len(words) < 2 and (at_the_desk := reader_at_the_desk(session)):
        words.insert(0, str(at_the_desk))
    cents = cents_in(words[1]) if len(words) == 2 else None
    if len(words) != (1 if cents is None else 2):
        raise Refusal(HOW_TO_PAY)
    number = reader_number(words[0])
    reader = await service.act(session, sort, lambda desk: desk.pay(number, cents, sort))
    session.say(BALANCE, number=number, owed=amount(reader.owed))
    session.say_state()


async def _statistics(service: Service, session: Session, argument: str) -> None:
    typed = [word for word in argument.split() if not word[0].isdigit()]
    by = choice_from(session, typed[0], statistics.TABLES) if typed else "month"
    periods = [days_named(word) for word in argument.split() if word[0].isdigit()]
    if None in periods:
        raise Fault(BAD_DATE, argument)
    ends = [day for period in periods if period for day in period]
    table = await in_thread(
        lambda: service.read(
            session,
            lambda books: statistics.sheet(
                books,
                by,
                min(ends, default=None),
                max(ends, default=None),
                session.english,
                _RANKED,
            ),
        )
    )
    await session.show(statistics.sheet_lines(table, session.layout))
    session.say_state()


def commands(service: Service) -> list[Command]:
    def command(
        name: Message, run: Run, argument: Message, summary: Message, details: Message
    ) -> Command:
        return Command(
            name, Role.STAFF, partial(run, service), summary, details, argument, family=STAFF
        )

    item, money = Message("EXEMPL.", "ITEM"), Message("NO [SOMME]", "NO [SUM]")
    how_to_pay = Message(
        "DONNEZ LE LECTEUR, SAUF S'IL EST AU COMPTOIR, PUIS LA SOMME. SANS SOMME, TOUT LE SOLDE.",
        "GIVE THE READER, UNLESS ONE IS AT THE DESK, THEN THE SUM. WITH NO SUM, THE WHOLE BALANCE.",
    )
    return [
        command(
            Message("$LECTEUR", "$READER"),
            enrol,
            Message("NO", "NO"),
            Message("INSCRIRE OU CORRIGER UN LECTEUR", "REGISTER OR CORRECT A READER"),
            Message(
                "SON NUMERO EST CELUI DE SA CARTE, ET SON NUMERO D'USAGER.\n"
                "$LECTEUR TREMBLAY CHERCHE PAR LE NOM. $LECTEUR 1001 RETIRER L'EFFACE.",
                "THE NUMBER IS THAT OF THEIR CARD, AND THEIR USER NUMBER.\n"
                "$READER TREMBLAY SEARCHES BY NAME. $READER 1001 REMOVE DELETES ONE.",
            ),
        ),
        command(
            Message("$EXEMPLAIRE", "$ITEM"),
            _item,
            Message("CODE", "BARCODE"),
            Message("VOIR, AJOUTER OU RETIRER UN EXEMPLAIRE", "SEE, ADD OR REMOVE AN ITEM"),
            Message(
                "DIT OU IL EST, QUI L'A ET QUI L'ATTEND.\n"
                "SUIVI D'UN DOSSIER, PUIS AU BESOIN D'UNE SUCCURSALE ET D'UN MAGASIN, L'AJOUTE OU "
                "LE CORRIGE. SUIVI DE RETIRER, L'EFFACE.",
                "SAYS WHERE IT IS, WHO HAS IT AND WHO WAITS FOR IT.\n"
                "WITH A DOSSIER AFTER IT, THEN PERHAPS A BRANCH AND A STACK, ADDS OR CORRECTS IT. "
                "WITH REMOVE, DELETES IT.",
            ),
        ),
        command(
            Message("$BLOQUER", "$BLOCK"),
            _block,
            item,
            Message("RETIRER DU PRET POUR UN TEMPS", "KEEP AN ITEM FROM BEING LENT"),
            Message(
                "UNE RAISON PEUT SUIVRE, COMME RELIURE.", "A REASON MAY FOLLOW, SUCH AS REPAIR."
            ),
        ),
        command(
            Message("$DEBLOQUER", "$UNBLOCK"),
            _unblock,
            item,
            Message("LE REMETTRE AU PRET", "LET IT BE LENT AGAIN"),
            Message("IL VA AU PREMIER QUI L'ATTEND.", "IT GOES TO THE FIRST WHO WAITS FOR IT."),
        ),
        command(
            Message("$PERDU", "$LOST"),
            _lose,
            item,
            Message("LE DECLARER PERDU", "DECLARE IT LOST"),
            Message(
                "SON PRET FINIT, AVEC L'AMENDE ET LES FRAIS DE PERTE. S'IL REVIENT, RENDEZ-LE.",
                "ITS LOAN ENDS, WITH THE FINE AND A CHARGE FOR LOSS. IF IT TURNS UP, RETURN IT.",
            ),
        ),
        command(
            Message("$PAYER", "$PAY"),
            partial(_settle, kept.PAYMENT),
            money,
            Message("ENCAISSER UN PAIEMENT", "TAKE A PAYMENT"),
            how_to_pay,
        ),
        command(
            Message("$REMETTRE", "$WAIVE"),
            partial(_settle, kept.WAIVER),
            money,
            Message("REMETTRE UNE AMENDE", "WAIVE A FINE"),
            how_to_pay,
        ),
        command(
            Message("$STATISTIQUES", "$STATISTICS"),
            _statistics,
            Message("[PAR]", "[BY]"),
            Message("PRETS, PROLONGATIONS ET RAPPELS", "LOANS, RENEWALS AND REMINDERS"),
            Message(
                "PAR JOUR, MOIS, ANNEE, SUCCURSALE, GROUPE OU AUTEUR. RESERVES DONNE LES DOCUMENTS "
                "LES PLUS RESERVES. DES DATES BORNENT LA PERIODE: $STATISTIQUES GROUPE 1974.",
                "BY DAY, MONTH, YEAR, BRANCH, GROUP OR AUTHOR. RESERVED GIVES THE MOST RESERVED "
                "DOCUMENTS. ONE OR TWO DATES BOUND THE PERIOD: $STATISTICS GROUP 1974.",
            ),
        ),
    ]
