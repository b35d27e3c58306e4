"""Help, made from the command table and a few topics. Each fits a screen of 74 by 24."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

from cyber.accounts.register import Role
from cyber.dialogue.session import Session
from cyber.dialogue.table import USUAL, Command, Family, Refusal
from cyber.paper.messages import Message
from index.records.kinds import KINDS

_EXAMPLE_WIDTH = 22


class Topic(NamedTuple):
    name: Message
    text: Message  # Paragraphs, one a line. A tab parts an example from its meaning.


_OVERVIEW = Message(
    "TAPEZ UNE QUESTION: LA REPONSE EST UN NOMBRE DE DOCUMENTS. LA LIGNE SUIVANTE LA PRECISE; UNE "
    "LIGNE VIDE LA TERMINE.\n"
    "POLLU*\tLES MOTS QUI COMMENCENT AINSI\n"
    "POLLUTION.MERCURE\tLES DEUX\n"
    "MERCURE + CUIVRE\tL'UN OU L'AUTRE\n"
    "MERCURE.'POLLUTION\tLE PREMIER SAUF LE SECOND\n"
    "A=MAILLET, ANTONINE\tDE CET AUTEUR\n"
    "=\tIMPRIMER LES DOCUMENTS TROUVES\n"
    "$ENGLISH\tMESSAGES IN ENGLISH\n"
    "BYE\tRACCROCHER\n"
    "POUR EN SAVOIR PLUS:\n"
    "$AIDE QUESTIONS\tOPERATEURS ET MOTS\n"
    "$AIDE CLES\tTITRE, SUJET, COTE, DATE, LANGUE, ISBN...\n"
    "$AIDE EXPLORER\tVOIR LES INDEX, REVENIR EN ARRIERE, ANALYSER\n"
    "$AIDE COMMANDES\tTOUTES LES COMMANDES\n"
    "$AIDE $X\tUNE COMMANDE EN DETAIL",
    "TYPE A QUERY: THE ANSWER IS A NUMBER OF DOCUMENTS. THE NEXT LINE NARROWS IT; AN EMPTY LINE "
    "ENDS IT.\n"
    "POLLU*\tWORDS THAT START SO\n"
    "POLLUTION.MERCURE\tBOTH\n"
    "MERCURE + CUIVRE\tEITHER\n"
    "MERCURE.'POLLUTION\tTHE FIRST BUT NOT THE SECOND\n"
    "A=MAILLET, ANTONINE\tBY THIS AUTHOR\n"
    "=\tPRINT THE DOCUMENTS FOUND\n"
    "$FRANCAIS\tMESSAGES EN FRANCAIS\n"
    "BYE\tHANG UP\n"
    "TO LEARN MORE:\n"
    "$HELP QUERIES\tOPERATORS AND WORDS\n"
    "$HELP KEYS\tTITLE, SUBJECT, CALL NUMBER, DATE, ISBN...\n"
    "$HELP EXPLORING\tBROWSE THE INDEXES, GO BACK, ANALYZE\n"
    "$HELP COMMANDS\tEVERY COMMAND\n"
    "$HELP $ONLY\tONE COMMAND IN DETAIL",
)
TOPICS = [
    Topic(
        Message("QUESTIONS", "QUERIES"),
        Message(
            "UN MOT EST CHERCHE DANS LES TITRES, LES NOMS ET LES SUJETS, SANS EGARD AUX "
            "MAJUSCULES NI AUX ACCENTS.\n"
            "EAU.AIR\tLES DEUX (AUSSI: EAU AIR, EAU ET AIR)\n"
            "EAU + AIR\tL'UN OU L'AUTRE (AUSSI: EAU OU AIR)\n"
            "EAU.'AIR\tLE PREMIER SEUL (AUSSI: EAU SAUF AIR)\n"
            "POLLU*\tLES MOTS QUI COMMENCENT AINSI\n"
            "*CHLOR* ORGANI?ATION\t* VAUT DES LETTRES, ? UNE SEULE\n"
            "(EAU + AIR).PLOMB\tUN GROUPE. SINON ' PASSE AVANT . ET . AVANT +\n"
            '"GUERRE ET PAIX"\tCES MOTS COTE A COTE, DANS UN TITRE OU UNE VEDETTE\n'
            "CHAQUE LIGNE PRECISE LA QUESTION EN COURS, SAUF SI ELLE COMMENCE PAR UN OPERATEUR:\n"
            "+ CUIVRE\tAJOUTE CES DOCUMENTS\n"
            "'CUIVRE\tLES RETIRE\n"
            "UNE LIGNE QUI NE TROUVE RIEN NE CHANGE RIEN. UNE LIGNE VIDE TERMINE LA QUESTION. "
            "LE, LA, DE, THE, OF... SONT SAUTES ENTRE D'AUTRES MOTS.",
            "A WORD IS SOUGHT IN TITLES, NAMES AND SUBJECTS, WITHOUT REGARD TO CASE OR ACCENTS.\n"
            "WATER.AIR\tBOTH (ALSO: WATER AIR, WATER AND AIR)\n"
            "WATER + AIR\tEITHER (ALSO: WATER OR AIR)\n"
            "WATER.'AIR\tTHE FIRST ONLY (ALSO: WATER NOT AIR)\n"
            "POLLU*\tWORDS THAT START SO\n"
            "*CHLOR* ORGANI?ATION\t* IS ANY LETTERS, ? IS ONE\n"
            "(WATER + AIR).LEAD\tA GROUP. ELSE ' BINDS TIGHTEST, THEN . THEN +\n"
            '"WAR AND PEACE"\tTHESE WORDS SIDE BY SIDE, IN ONE TITLE OR HEADING\n'
            "EACH LINE NARROWS THE QUERY IN PROGRESS, UNLESS IT STARTS WITH AN OPERATOR:\n"
            "+ COPPER\tADDS THOSE DOCUMENTS\n"
            "'COPPER\tREMOVES THEM\n"
            "A LINE THAT FINDS NOTHING CHANGES NOTHING. AN EMPTY LINE ENDS THE QUERY. "
            "THE, OF, LE, LA, DE... ARE SKIPPED AMONG OTHER WORDS.",
        ),
    ),
    Topic(
        Message("CLES", "KEYS"),
        Message(
            "A=MAILLET, ANTONINE\tDE CETTE PERSONNE OU COLLECTIVITE\n"
            "X=MAILLET, A\tD'ELLE OU SUR ELLE; A EST UNE INITIALE\n"
            "T=SAGOUINE\tMOTS DU TITRE\n"
            "T=VOC,C,I,R\tCLE 3,1,1,1 DES PREMIERS MOTS DU TITRE\n"
            "S=ACADIE\tMOTS DU SUJET\n"
            "E=LEMEAC\tMOTS DE L'EDITEUR\n"
            "C=PS8575\tDEBUT DE LA COTE\n"
            "N=0038314\tNUMERO DE DOSSIER\n"
            "I=2-07-216511-3\tISBN, ISSN, LCCN OU NUMERO DE CONTROLE\n"
            "D=1970-1974\tANNEE OU PERIODE\n"
            "L=FRA\tLANGUE: FRA, ANG OU UN CODE MARC\n"
            "G=THESE\tGENRE DE DOCUMENT: VOIR $AIDE GENRES\n"
            "P=UQAM\tCHEZ CE PARTICIPANT\n"
            "S==EAU -- POLLUTION\tLA VEDETTE ENTIERE; DE MEME A== T== C==\n"
            "APRES A= X= T= S= E= ET C=, LA VALEUR VA JUSQU'A LA CLE SUIVANTE, UN + OU LA FIN DE "
            "LA LIGNE. POUR AJOUTER UN MOT, METTEZ UN ESPACE AVANT LE POINT: A=MAILLET . SAGOUINE",
            "A=MAILLET, ANTONINE\tBY THIS PERSON OR BODY\n"
            "X=MAILLET, A\tBY OR ABOUT; A IS AN INITIAL\n"
            "T=SAGOUINE\tTITLE WORDS\n"
            "T=VOC,C,I,R\tTHE 3,1,1,1 KEY OF A TITLE'S FIRST WORDS\n"
            "S=ACADIE\tSUBJECT WORDS\n"
            "E=LEMEAC\tPUBLISHER WORDS\n"
            "C=PS8575\tSTART OF THE CALL NUMBER\n"
            "N=0038314\tDOSSIER NUMBER\n"
            "I=2-07-216511-3\tISBN, ISSN, LCCN OR CONTROL NUMBER\n"
            "D=1970-1974\tYEAR OR SPAN\n"
            "L=ENG\tLANGUAGE: FRA, ANG OR A MARC CODE\n"
            "G=THESIS\tKIND OF DOCUMENT: SEE $HELP KINDS\n"
            "P=UQAM\tAT THIS PARTICIPANT\n"
            "S==WATER -- POLLUTION\tTHE WHOLE HEADING; LIKEWISE A== T== C==\n"
            "AFTER A= X= T= S= E= AND C=, THE VALUE RUNS TO THE NEXT KEY, A + OR THE END OF THE "
            "LINE. TO ADD A WORD, PUT A SPACE BEFORE THE DOT: A=MAILLET . SAGOUINE",
        ),
    ),
    Topic(
        Message("GENRES", "KINDS"),
        Message(
            "APRES G=, L'UN DE CES GENRES:\n" + " ".join(KINDS),
            "AFTER G=, ONE OF THESE KINDS:\n" + " ".join(sorted(k.english for k in KINDS.values())),
        ),
    ),
]
MORE = Message("LES AUTRES COMMANDES:", "THE OTHER COMMANDS:")
NONE_FOR_YOU = Message(
    "CES COMMANDES DEMANDENT UN AUTRE COMPTE", "THOSE COMMANDS NEED ANOTHER ACCOUNT"
)
ALSO = Message("AUSSI: {names}", "ALSO: {names}")
UNKNOWN_TOPIC = Message(
    "PAS D'AIDE SUR {topic}. ESSAYEZ: {topics}", "NO HELP ON {topic}. TRY: {topics}"
)


def _usage(command: Command, english: bool) -> str:
    argument = command.argument.text(english) if command.argument else ""
    return f"{command.name.text(english)} {argument}".strip()


def _show(session: Session, paragraphs: Iterable[str]) -> None:
    layout = session.layout
    for paragraph in paragraphs:
        example, tab, meaning = paragraph.partition("\t")
        if not tab:
            session.terminal.show(layout.wrap(paragraph))
        elif layout.width < 2 * (_EXAMPLE_WIDTH + 2) or len(example) >= _EXAMPLE_WIDTH:
            session.terminal.show(layout.wrap(example, "  ") + layout.wrap(meaning, "    "))
        else:
            session.terminal.show(layout.wrap(meaning, f"  {example:{_EXAMPLE_WIDTH}}"))


def _commands_of(family: Family, session: Session) -> list[str]:
    # Commands with one summary, such as the printers, share a row.
    rows: dict[str, list[str]] = {}
    for command in (each for each in session.allowed_commands if each.family == family):
        usages = rows.setdefault(command.summary.text(session.english), [])
        usages.append(_usage(command, session.english))
    return [f"{' '.join(usages)}\t{summary}" for summary, usages in rows.items()]


def _paragraphs(session: Session, topic: str) -> list[str]:
    english, commands = session.english, session.site.commands
    if not topic:
        return _OVERVIEW.text(english).split("\n")
    families = list(dict.fromkeys(command.family for command in session.allowed_commands))
    if topic in USUAL.name:
        word = "$HELP" if english else "$AIDE"
        others = [f"{word} {f.name.text(english)}\t{f.summary.text(english)}" for f in families[1:]]
        return [*_commands_of(USUAL, session), *([MORE.text(english), *others] if others else [])]
    for family in dict.fromkeys(command.family for command in commands):
        if topic in family.name:
            return _commands_of(family, session) or [NONE_FOR_YOU.text(english)]
    for name, text in TOPICS:
        if topic in name:
            return text.text(english).split("\n")
    command = commands.named(topic) or commands.named("$" + topic)
    if not command:
        allowed = [each.name.text(english) for each in session.allowed_commands]
        near = get_close_matches("$" + topic[:20].lstrip("$"), allowed, n=1, cutoff=0.8)
        names = [
            name.text(english) for name in (*(f.name for f in families), *(t.name for t in TOPICS))
        ]
        raise Refusal(UNKNOWN_TOPIC, topic=topic[:20], topics=" ".join(near + names))
    paragraphs = [
        f"{_usage(command, english)}\t{command.summary.text(english)}",
        *command.details.text(english).split("\n"),
    ]
    if names_too := command.names - {command.name.text(english)}:
        paragraphs.append(ALSO.text(english, names=" ".join(sorted(names_too))))
    return paragraphs


def explain(session: Session, topic: str) -> None:
    _show(session, _paragraphs(session, topic))


async def _help(session: Session, topic: str) -> None:
    explain(session, topic or (session.mode.topic if session.mode else ""))
    session.say_state()


COMMANDS = [
    Command(
        name=Message("$AIDE", "$HELP"),
        role=Role.GUEST,
        aliases=("?",),
        run=_help,
        argument=Message("[SUJET]", "[TOPIC]"),
        summary=Message("DE L'AIDE (OU ?)", "HELP (OR ?)"),
        details=Message(
            "SEUL, DONNE L'ESSENTIEL. LES SUJETS SONT QUESTIONS, CLES, GENRES, COMMANDES ET LE NOM "
            "DE CHAQUE COMMANDE. UN ? APRES UNE COMMANDE L'EXPLIQUE AUSSI.",
            "ALONE, GIVES THE ESSENTIALS. THE TOPICS ARE QUERIES, KEYS, KINDS, COMMANDS AND THE "
            "NAME OF EACH COMMAND. A ? AFTER A COMMAND EXPLAINS IT TOO.",
        ),
    ),
]
