"""The states of an item, and every way from one to another. Nothing else changes a state."""

from enum import StrEnum

from cyber.paper.messages import Fault, Message


class State(StrEnum):
    IN = "in"
    LENT = "lent"
    SET_ASIDE = "set aside"  # For one reader's hold or request.
    IN_TRANSIT = "in transit"  # To its own branch.
    BLOCKED = "blocked"
    LOST = "lost"
    WITHDRAWN = "withdrawn"


class Event(StrEnum):
    LEND = "lend"
    RENEW = "renew"
    RETURN = "return"
    RETURN_ELSEWHERE = "return elsewhere"
    SET_ASIDE = "set aside"
    RELEASE = "release"
    BLOCK = "block"
    UNBLOCK = "unblock"
    LOSE = "lose"
    WITHDRAW = "withdraw"


TRANSITIONS = {
    State.IN: {
        Event.LEND: State.LENT,
        Event.SET_ASIDE: State.SET_ASIDE,
        Event.RETURN_ELSEWHERE: State.IN_TRANSIT,
        Event.BLOCK: State.BLOCKED,
        Event.LOSE: State.LOST,
        Event.WITHDRAW: State.WITHDRAWN,
    },
    State.LENT: {
        Event.RENEW: State.LENT,
        Event.RETURN: State.IN,
        Event.RETURN_ELSEWHERE: State.IN_TRANSIT,
        Event.LOSE: State.LOST,
    },
    State.SET_ASIDE: {
        Event.LEND: State.LENT,
        Event.RELEASE: State.IN,
        Event.BLOCK: State.BLOCKED,
        Event.LOSE: State.LOST,
    },
    State.IN_TRANSIT: {
        Event.LEND: State.LENT,
        Event.RETURN: State.IN,
        Event.RETURN_ELSEWHERE: State.IN_TRANSIT,
        Event.BLOCK: State.BLOCKED,
        Event.LOSE: State.LOST,
    },
    State.BLOCKED: {
        Event.UNBLOCK: State.IN,
        Event.LOSE: State.LOST,
        Event.WITHDRAW: State.WITHDRAWN,
    },
    State.LOST: {
        Event.RETURN: State.IN,
        Event.RETURN_ELSEWHERE: State.IN_TRANSIT,
        Event.WITHDRAW: State.WITHDRAWN,
    },
}
NAMES = {
    State.IN: Message("DISPONIBLE", "IN"),
    State.LENT: Message("PRETE", "ON LOAN"),
    State.SET_ASIDE: Message("MIS DE COTE", "SET ASIDE"),
    State.IN_TRANSIT: Message("EN TRANSIT", "IN TRANSIT"),
    State.BLOCKED: Message("BLOQUE", "BLOCKED"),
    State.LOST: Message("PERDU", "LOST"),
    State.WITHDRAWN: Message("RETIRE", "WITHDRAWN"),
}
_OBSTACLES = {
    State.IN: Message("L'EXEMPLAIRE {} EST AU RAYON, PAS EN PRET", "ITEM {} IS IN, NOT ON LOAN"),
    State.LENT: Message("L'EXEMPLAIRE {} EST DEJA PRETE", "ITEM {} IS ALREADY ON LOAN"),
    State.SET_ASIDE: Message(
        "L'EXEMPLAIRE {} EST MIS DE COTE POUR UNE RESERVATION", "ITEM {} IS SET ASIDE FOR A HOLD"
    ),
    State.IN_TRANSIT: Message("L'EXEMPLAIRE {} EST EN TRANSIT", "ITEM {} IS IN TRANSIT"),
    State.BLOCKED: Message("L'EXEMPLAIRE {} EST BLOQUE", "ITEM {} IS BLOCKED"),
    State.LOST: Message("L'EXEMPLAIRE {} EST DECLARE PERDU", "ITEM {} IS DECLARED LOST"),
}


def after(state: State, event: Event, barcode: str) -> State:
    """Raises `Fault` if the event cannot happen in that state."""
    if event not in TRANSITIONS[state]:
        raise Fault(_OBSTACLES[state], barcode)
    return TRANSITIONS[state][event]
