"""A message in both languages, and the ones that both the terminal and the command line give."""

from typing import NamedTuple

from cyber.paper.layout import Layout, columns
from index.query.faults import Fault, QueryError


class Message(NamedTuple):
    """Upper-case ASCII, with `{names}` to fill in."""

    french: str
    english: str

    def text(self, english: bool, /, **values: object) -> str:
        return (self.english if english else self.french).format(**values)


READING = Message("LU AINSI: {reading}", "READ AS: {reading}")

_FAULTS_IN_FRENCH = {
    Fault.TERM_EXPECTED: "UN DESCRIPTEUR ETAIT ATTENDU",
    Fault.UNCLOSED_GROUP: "CETTE PARENTHESE N'EST PAS FERMEE: ) ETAIT ATTENDU",
    Fault.UNOPENED_GROUP: "CETTE PARENTHESE NE FERME RIEN: UN OPERATEUR OU LA FIN ETAIT ATTENDU",
    Fault.UNCLOSED_QUOTE: "CE GUILLEMET N'EST PAS FERME: \" ETAIT ATTENDU",
    Fault.STRAY_STAR: "* N'ETAIT ATTENDU QUE CONTRE UN MOT (POLLU*) OU A LA FIN D'UN NUMERO",
    Fault.UNKNOWN_KEY: "UNE CLE ETAIT ATTENDUE: A= X= T= S= C= E= N= I= D= L= G= OU P=",
    Fault.VALUE_EXPECTED: "UNE VALEUR ETAIT ATTENDUE APRES LA CLE",
    Fault.NUMBER_EXPECTED: "UN NUMERO DE DOSSIER ETAIT ATTENDU, COMME 0038314",
    Fault.CHECK_DIGIT: "ERREUR DE FRAPPE: LE CHIFFRE DE CONTROLE DU NUMERO EST FAUX",
    Fault.YEARS_EXPECTED: "UNE ANNEE OU UNE PERIODE ETAIT ATTENDUE, COMME 1972 OU 1970-1974",
    Fault.LANGUAGE_EXPECTED: "UNE LANGUE EN TROIS LETTRES ETAIT ATTENDUE, COMME FRA, ANG OU GER",
    Fault.KIND_EXPECTED: "UN GENRE DE DOCUMENT ETAIT ATTENDU, COMME LIVRE, THESE OU CARTE",
    Fault.PARTICIPANT_EXPECTED: "UN CODE DE PARTICIPANT ETAIT ATTENDU, COMME CEQUEAU",
    Fault.NO_SUCH_SET: "LE NUMERO D'UN ENSEMBLE DE $HISTORIQUE ETAIT ATTENDU",
    Fault.NO_SUCH_TERM: "UN NUMERO DE LA DERNIERE LISTE DE $VOIR OU $ANALYSE ETAIT ATTENDU",
    Fault.TOO_LONG: "QUESTION TROP LONGUE: {limit} CARACTERES AU PLUS",
    Fault.TOO_DEEP: "TROP DE NIVEAUX: {limit} AU PLUS",
    Fault.TOO_MANY_TERMS: "TROP DE TERMES: {limit} AU PLUS",
}


def fault_message(fault: Fault) -> Message:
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
