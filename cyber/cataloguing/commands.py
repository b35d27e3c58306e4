"""The cycle at a terminal: `$MARC`, `$EPREUVES`, `$TRAVAIL`, `$CYCLE` and `$DELAIS`."""

import logging
from functools import partial
from tempfile import TemporaryFile

from cyber.accounts.register import Role
from cyber.cataloguing import proofs, sheets, times, workfile
from cyber.cataloguing.actions import Outcome, PreEdit
from cyber.cataloguing.draft import control_number
from cyber.cataloguing.keying import Cutter, Transaction
from cyber.cataloguing.rules import Rules
from cyber.dialogue.asking import (
    ENOUGH,
    NO_COMMAND_HERE,
    agrees,
    asks_for_help,
    is_command,
    sender_of,
)
from cyber.dialogue.conversation import TOO_LONG
from cyber.dialogue.help import explain
from cyber.dialogue.running import run_subcommand
from cyber.dialogue.session import Session
from cyber.dialogue.table import Command, Family, Refusal
from cyber.dialogue.terminal import LineTooLong
from cyber.dialogue.writing import in_thread, write
from cyber.paper.messages import Message
from cyber.spool.listing import FORM_FEED
from index.errors import SettingsError
from index.keeping.transactions import Sender
from index.settings import bank_settings
from index.update import Update

_log = logging.getLogger("badaduq")
_MOST_LINES = 1_000  # Of one record.
_ALL = ("TOUT", "TOUTES", "ALL")

FAMILY = Family(
    Message("CATALOGAGE", "CATALOGUING"),
    Message("MARC, EPREUVES, CYCLE, CATALOGUE COLLECTIF", "MARC, PROOFS, CYCLE, UNION CATALOGUE"),
)
HOW_TO_KEY = Message(
    "UNE ZONE PAR LIGNE: 245>10^C>TITRE /^AUTEUR. DEUX LIGNES VIDES FINISSENT LA NOTICE; UN POINT "
    "SEUL FINIT LA SAISIE",
    "ONE FIELD A LINE: 245>10^C>TITLE /^AUTHOR. TWO EMPTY LINES END THE RECORD; A DOT ALONE ENDS "
    "THE KEYING",
)
FAULTY_RULES = Message(
    "LES REGLES DE VALIDATION SONT FAUTIVES; AVERTISSEZ L'OPERATEUR",
    "THE VALIDATION RULES ARE FAULTY; TELL THE OPERATOR",
)
AGAIN = Message("REESSAYER? O OU N", "TRY AGAIN? Y OR N")
TOO_MANY = Message("UNE NOTICE A {limit} LIGNES AU PLUS", "A RECORD HAS {limit} LINES AT MOST")
NONE_DUE = Message("AUCUNE EPREUVE A TIRER", "NO PROOF IS DUE")
SPOOLED = Message("EPREUVES: {count}; IMPRESSION {number}", "PROOFS: {count}; PRINT JOB {number}")
EMPTY = Message("LE FICHIER DE TRAVAIL EST VIDE", "THE WORK FILE IS EMPTY")
NO_PAST = Message("AUCUNE ETAPE POUR CE NUMERO", "NO STAGE FOR THAT NUMBER")


def cataloguer(session: Session) -> Sender:
    """An operator of no institution works for the bank's own."""
    sender, folder = sender_of(session), session.site.store.folder
    return sender._replace(institution=sender.institution or bank_settings(folder).institution)


def _rules(session: Session) -> Rules:
    try:
        return Rules(session.site.store.folder)
    except SettingsError as error:
        _log.error("%s", error)
        raise Refusal(FAULTY_RULES) from None


async def _key(session: Session, _: str) -> None:
    rules, cutter = _rules(session), Cutter()
    session.say(HOW_TO_KEY)
    while True:
        try:
            line = await session.terminal.ask(tab=">")
        except LineTooLong as refused:  # The lines before it are still good.
            session.say(TOO_LONG, limit=refused.limit)
            continue
        is_last = line.strip().upper() in (ENOUGH, "$FIN", "$END")
        if asks_for_help(line):
            explain(session, "$MARC")
        elif not is_last and (is_command(session, line) or line.strip().upper() == "BYE"):
            session.say(NO_COMMAND_HERE)
            session.say(HOW_TO_KEY)
        elif len(cutter) >= _MOST_LINES and line.strip() and not is_last:
            session.say(TOO_MANY, limit=_MOST_LINES)
        elif transaction := cutter.end() if is_last else cutter.take(line):
            await _submit(session, rules, transaction)
        if is_last:
            session.say_state()
            return


async def _submit(session: Session, rules: Rules, transaction: Transaction) -> None:
    sender, who = cataloguer(session), str(session.user.number)

    def pre_edit(update: Update) -> list[Outcome]:
        return [*PreEdit(update, rules, sender, who).keyed(transaction)]

    while True:
        try:
            outcomes = await write(session, "keyed MARC", pre_edit)
            break
        except Refusal as busy:  # What was keyed is too much work to lose.
            session.say(busy.message, **busy.values)
            if not await agrees(session, AGAIN):
                return
    layout, english = session.layout, session.english
    for outcome in outcomes:
        await session.show(sheets.pre_edit_lines(outcome, layout, english))
        if outcome.proof:
            await session.show(sheets.proof_sheet(outcome.proof, rules, layout, english))


async def _proofs(session: Session, argument: str) -> None:
    rules, sender, english = _rules(session), cataloguer(session), session.english

    def chosen() -> list[workfile.Work]:
        with session.site.store.snapshot() as snapshot:
            if argument in _ALL:
                return [*workfile.works(snapshot.registers, sender)]
            named = [proofs.numbered(snapshot, number, sender) for number in argument.split()]
            return named or proofs.due(snapshot, sender)

    works = await in_thread(chosen)
    if not works:
        session.say(NONE_DUE)
    elif printer := session.destination:
        with TemporaryFile() as file:
            for work in works:
                lines = sheets.proof_sheet(work, rules, printer.layout, english)
                file.write((FORM_FEED + "\n".join(lines) + "\n").encode())
                await session.terminal.breathe()
            file.write(FORM_FEED.encode())
            title = PROOFS.name.text(english)[1:]
            job = await printer.send_pages(session, title, [title], len(works), file)
        session.say(SPOOLED, count=len(works), number=job)
    else:
        for work in works:
            await session.show(sheets.proof_sheet(work, rules, session.layout, english))
    if works:
        noting = partial(proofs.note_printed, printed=works, who=str(session.user.number))
        await write(session, "proofs", noting)
    session.say_state()


async def _work_file(session: Session, _: str) -> None:
    rules, sender = _rules(session), cataloguer(session)

    def lines() -> list[str]:
        with session.site.store.snapshot() as snapshot:
            works = workfile.works(snapshot.registers, sender)
            return [*sheets.status_lines(works, rules, session.layout, session.english)]

    await session.show(await in_thread(lines) or [EMPTY.text(session.english)])
    session.say_state()


async def _times(session: Session, argument: str) -> None:
    number, english = control_number(argument)[:100], session.english

    def lines() -> list[str]:
        with session.site.store.snapshot() as snapshot:
            passages = [*times.histories(snapshot.registers, cataloguer(session), number)]
        if number:
            return [sheets.stage_line(stage, english) for stages in passages for stage in stages]
        return [*times.report(passages, english)]

    for text in await in_thread(lines) or [NO_PAST.text(english)]:
        await session.show(session.layout.wrap(text, indent=2))
    session.say_state()


async def _cycle(session: Session, _: str) -> None:
    language = () if session.english else ("--french",)
    words = ("marc", "cycle", "--user", str(session.user.number), *language)
    status, listed, complaints = await run_subcommand(session.site.store.folder, words)
    for line in complaints:
        _log.warning("marc cycle: %s", line)
    for line in [*listed, *complaints]:
        session.say_text(line.replace(session.site.store.folder + "/", ""))
    session.refused = bool(status)
    session.say_state()


PROOFS = Command(
    name=Message("$EPREUVES", "$PROOFS"),
    role=Role.STAFF,
    family=FAMILY,
    run=_proofs,
    argument=Message("[NUMEROS]", "[NUMBERS]"),
    summary=Message("TIRER LES EPREUVES", "PRINT PROOF SHEETS"),
    details=Message(
        "SEUL, UNE EPREUVE PAR NOTICE NOUVELLE OU CORRIGEE DEPUIS LES DERNIERES, AU TERMINAL OU A "
        "L'IMPRIMANTE CHOISIE. SINON CELLES DE CES NUMEROS DE CONTROLE, OU TOUT.",
        "ALONE, A SHEET FOR EACH RECORD THAT IS NEW OR CORRECTED SINCE THE LAST ONES, AT THE "
        "TERMINAL OR ON THE CHOSEN PRINTER. ELSE THOSE OF THESE CONTROL NUMBERS, OR ALL.",
    ),
)
COMMANDS = [
    Command(
        name=Message("$MARC", "$MARC"),
        role=Role.STAFF,
        family=FAMILY,
        run=_key,
        summary=Message("SAISIR, CORRIGER, VERIFIER EN MARC", "KEY, CORRECT AND VERIFY MARC"),
        details=Message(
            "> EST LA TABULATION, ET ^ LE DELIMITEUR. UN PREMIER CODE A NE SE TAPE PAS.\n"
            "001>>73000189X\tUNE NOUVELLE NOTICE, PUIS SES ZONES\n"
            "008>>38.FRE^43.1971\tCASES 34 PAYS, 38 LANGUE, 43 DATE\n"
            "650/2> 6^X>EAU^LOIS\tLA DEUXIEME ZONE 650\n"
            "001(C>>73000189X\tLA CORRIGER, PAR LES LIGNES SUIVANTES:\n"
            "260(C>^^^\\EAC\\EA\\\tSUBSTITUER DANS LA DEUXIEME SOUS-ZONE\n"
            "260(C>^^TEXTE\tREMPLACER; ?TEXTE INSERE, * EFFACE\n"
            "206, 260(C\tCHANGER D'ETIQUETTE. (A AJOUTE, (D EFFACE\n"
            "001(V>>73000189X\tVERIFIER. (S MALGRE LES ERREURS, (U ANNULER\n"
            "001(R>>73000189X\tREPRENDRE DU FICHIER MAITRE. (D SUPPRIMER, (P IMPRIMER\n"
            "DEUX LIGNES VIDES FINISSENT UNE NOTICE, ET BREAK L'ABANDONNE. UN POINT SEUL FINIT.",
            "> IS THE TAB, AND ^ THE DELIMITER. A FIRST CODE A IS NOT TYPED.\n"
            "001>>73000189X\tA NEW RECORD, THEN ITS FIELDS\n"
            "008>>38.FRE^43.1971\tBOXES 34 COUNTRY, 38 LANGUAGE, 43 DATE\n"
            "650/2> 0^X>WATER^LAW\tTHE SECOND 650\n"
            "001(C>>73000189X\tCORRECT IT, BY THE LINES THAT FOLLOW:\n"
            "260(C>^^^\\OLD\\NEW\\\tSUBSTITUTE IN THE SECOND SUBFIELD\n"
            "260(C>^^TEXT\tREPLACE; ?TEXT INSERTS, * DELETES\n"
            "206, 260(C\tCHANGE A TAG. (A ADDS A FIELD, (D DELETES\n"
            "001(V>>73000189X\tVERIFY. (S DESPITE ERRORS, (U UNVERIFY\n"
            "001(R>>73000189X\tTAKE FROM THE MASTER FILE. (D DELETE, (P PRINT\n"
            "TWO EMPTY LINES END A RECORD, AND BREAK GIVES IT UP. A DOT ALONE ENDS.",
        ),
    ),
    PROOFS,
    Command(
        name=Message("$TRAVAIL", "$WORK"),
        role=Role.STAFF,
        family=FAMILY,
        run=_work_file,
        summary=Message("L'ETAT DU FICHIER DE TRAVAIL", "THE STATE OF THE WORK FILE"),
        details=Message(
            "DONNE CHAQUE NOTICE QUI N'EST PAS ENCORE AU FICHIER MAITRE, ET CE QU'ELLE ATTEND.",
            "GIVES EACH RECORD THAT IS NOT YET IN THE MASTER FILE, AND WHAT IT WAITS FOR.",
        ),
    ),
    Command(
        name=Message("$CYCLE", "$CYCLE"),
        role=Role.STAFF,
        family=FAMILY,
        run=_cycle,
        summary=Message("VERSER LES NOTICES VERIFIEES", "FILE THE VERIFIED RECORDS"),
        details=Message(
            "VERSE AU FICHIER MAITRE LES NOTICES VERIFIEES DE VOTRE INSTITUTION, ET FAIT LES "
            "FICHES, LE FICHIER DE DIFFUSION, LA BIBLIOGRAPHIE DU MOIS ET SON INDEX.",
            "MOVES YOUR INSTITUTION'S VERIFIED RECORDS INTO THE MASTER FILE, AND MAKES THE CARDS, "
            "THE DISTRIBUTION FILE, THE MONTH'S BIBLIOGRAPHY AND ITS INDEX.",
        ),
    ),
    Command(
        name=Message("$DELAIS", "$TIMES"),
        role=Role.STAFF,
        family=FAMILY,
        run=_times,
        argument=Message("[NUMERO]", "[NUMBER]"),
        summary=Message("LE TEMPS QUE PREND CHAQUE ETAPE", "HOW LONG EACH STAGE TAKES"),
        details=Message(
            "AVEC UN NUMERO DE CONTROLE, DIT QUI A FAIT CHAQUE ETAPE DE CETTE NOTICE, ET QUAND.",
            "WITH A CONTROL NUMBER, SAYS WHO DID EACH STAGE OF THAT RECORD, AND WHEN.",
        ),
    ),
]
