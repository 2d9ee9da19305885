"""Notes on the canvas, as a flow file holds them."""

from typing import Any, NamedTuple

from radarflow.errors import InputError

MAX_NOTES = 200
MAX_NOTE_LENGTH = 4000


class Note(NamedTuple):
    text: str
    position: tuple[float, float]

    def as_table(self) -> dict[str, Any]:
        return {"text": self.text, "position": list(self.position)}


def read_position(given: Any) -> tuple[float, float] | None:
    match given:
        case [int() | float() as x, int() | float() as y] if abs(x) < 1e7 and abs(y) < 1e7:
            return x, y
    return None


def read_notes(tables: Any) -> list[Note]:
    """All of them, or an InputError."""
    notes = []
    for table in tables if isinstance(tables, list) else [None]:
        match table:
            case {"text": str(text), "position": given, **rest} if not rest and (at := read_position(given)):
                notes.append(Note(text, at))
            case _:
                raise InputError('must be a list of tables like { text = "Why", position = [0, -60] }.')
    require_fitting(notes)
    return notes


def require_fitting(notes: list[Note]) -> None:
    if len(notes) > MAX_NOTES or any(len(note.text) > MAX_NOTE_LENGTH for note in notes):
        raise InputError(f"A flow has at most {MAX_NOTES} notes, each of up to {MAX_NOTE_LENGTH} characters.")
