"""A message in both languages, and the ones that both the terminal and the command line give."""

from typing import NamedTuple

from cyber.paper.layout import Layout, columns
from index.query.faults import Fault as Flaw
from index.query.faults import QueryError


class Message(NamedTuple):
    """Upper-case ASCII, with `{names}` to fill in."""

    french: str
    english: str

    def text(self, english: bool, /, **values: object) -> str:
        return (self.english if english else self.french).format(**values)


class Said(NamedTuple):
    """A message with values for its `{}`, to be put in either language later."""

    message: Message
    values: tuple[object, ...] = ()

    def text(self, english: bool) -> str:
        return self.message[english].format(*(str(value)[:200] for value in self.values))


class Fault(Exception):
    """A service's rules refuse something, wherever it was asked. Nothing has changed."""

    def __init__(self, message: Message, *values: object) -> None:
        self.said = Said(message, values)


READING = Message("LU AINSI: {reading}", "READ AS: {reading}")

_FAULTS_IN_FRENCH = {
    Flaw.TERM_EXPECTED: "UN DESCRIPTEUR ETAIT ATTENDU",
    Flaw.UNCLOSED_GROUP: "CETTE PARENTHESE N'EST PAS FERMEE: ) ETAIT ATTENDU",
    Flaw.UNOPENED_GROUP: "CETTE PARENTHESE NE FERME RIEN: UN OPERATEUR OU LA FIN ETAIT ATTENDU",
    Flaw.UNCLOSED_QUOTE: "CE GUILLEMET N'EST PAS FERME: \" ETAIT ATTENDU",
    Flaw.STRAY_STAR: "* N'ETAIT ATTENDU QUE CONTRE UN MOT (POLLU*) OU A LA FIN D'UN NUMERO",
    Flaw.UNKNOWN_KEY: "UNE CLE ETAIT ATTENDUE: A= X= T= S= C= E= N= I= D= L= G= OU P=",
    Flaw.VALUE_EXPECTED: "UNE VALEUR ETAIT ATTENDUE APRES LA CLE",
    Flaw.NUMBER_EXPECTED: "UN NUMERO DE DOSSIER ETAIT ATTENDU, COMME 0038314",
    Flaw.CHECK_DIGIT: "ERREUR DE FRAPPE: LE CHIFFRE DE CONTROLE DU NUMERO EST FAUX",
    Flaw.YEARS_EXPECTED: "UNE ANNEE OU UNE PERIODE ETAIT ATTENDUE, COMME 1972 OU 1970-1974",
    Flaw.LANGUAGE_EXPECTED: "UNE LANGUE EN TROIS LETTRES ETAIT ATTENDUE, COMME FRA, ANG OU GER",
    Flaw.KIND_EXPECTED: "UN GENRE DE DOCUMENT ETAIT ATTENDU, COMME LIVRE, THESE OU CARTE",
    Flaw.PARTICIPANT_EXPECTED: "UN CODE DE PARTICIPANT ETAIT ATTENDU, COMME CEQUEAU",
    Flaw.NO_SUCH_SET: "LE NUMERO D'UN ENSEMBLE DE $HISTORIQUE ETAIT ATTENDU",
    Flaw.NO_SUCH_TERM: "UN NUMERO DE LA DERNIERE LISTE DE $VOIR OU $ANALYSE ETAIT ATTENDU",
    Flaw.TOO_LONG: "QUESTION TROP LONGUE: {limit} CARACTERES AU PLUS",
    Flaw.TOO_DEEP: "TROP DE NIVEAUX: {limit} AU PLUS",
    Flaw.TOO_MANY_TERMS: "TROP DE TERMES: {limit} AU PLUS",
}


def fault_message(fault: Flaw) -> Message:
    return Message(_FAULTS_IN_FRENCH[fault], fault.value.upper().replace("{LIMIT}", "{limit}"))


def count_of_documents(count: int, english: bool) -> str:
    singular = count == 1 or (count == 0 and not english)
    return f"{count} DOCUMENT{'' if singular else 'S'}"


def marked_line(error: QueryError, layout: Layout) -> list[str]:
    """The line, or as much of it as fits around the fault, and a mark under the fault."""
    before = layout.shown(error.line[: error.position])
    after = layout.shown(error.line[error.position :]).rstrip()
    if max(columns(before + after), columns(before) + 1) > layout.width:
        room = layout.width * 2 // 3
        if columns(before) > room:
            before = before[-room:]
            while columns(before) > room - 3:
                before = before[1:]
            before = "..." + before
        room = layout.width - columns(before)
        if columns(after) > room:
            after = after[:room]
            while columns(after) > room - 3:
                after = after[:-1]
            after += "..."
    return [before + after, " " * columns(before) + "^"]
