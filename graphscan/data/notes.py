"""Notes: what a reader of a result should know."""

import re
from collections.abc import Iterable
from enum import Enum
from typing import Any, Self


class Topic(Enum):
    """What a note is about, and whether that may make the answer wrong."""

    PLAIN = "plain", False  # what was read or estimated
    EDGES = "edges", False  # how they were made
    DATA = "data", True  # it may not be what it was taken for
    SCATTERED = "scattered", True  # hits are so many that any graph has a cluster
    ANSWER = "answer", True  # it is not to be taken as it stands
    OVERCONFIDENT = "overconfident", True  # the p-values are too small
    CUT_SHORT = "cut short", True

    def __init__(self, word: str, caution: bool) -> None:
        self.word, self.caution = word, caution


# Releases that stored no topics. Their sentences can no longer change.
_STORED = {
    Topic.EDGES: r"^Edges join ",
    Topic.OVERCONFIDENT: r", so the p-values are too small[.,]",
    Topic.CUT_SHORT: r"^(The \w+|There is no p-value, as the run) was cut short",
    Topic.ANSWER: r"^The chains disagree ",
    Topic.DATA: r"as running totals do|\(--trend stratified\)|is a population rather than"
    r"|it is counted twice|of the p-values are below 0.05",
}


class Note(str):
    """A sentence or two. Code goes by its `topic`, and never by its words."""

    topic: Topic

    def __new__(cls, text: str, topic: Topic = Topic.PLAIN) -> Self:
        note = super().__new__(cls, text)
        note.topic = topic
        return note

    @property
    def caution(self) -> bool:
        return self.topic.caution

    def __reduce__(self) -> tuple[Any, ...]:
        return restored_note, (str(self), self.topic.word)


def restored_note(text: str, word: str | None = None) -> Note:
    """From its stored form. Pickles name this function."""
    if word is not None:
        return Note(text, {topic.word: topic for topic in Topic}[word])
    if isinstance(text, Note):
        return text
    fitting = (topic for topic, pattern in _STORED.items() if re.search(pattern, text))
    return Note(text, next(fitting, Topic.PLAIN))


def stored_topics(notes: Iterable[str]) -> dict[str, list[str]]:
    """A field to store beside some notes, unless all are plain."""
    words = [restored_note(note).topic.word for note in notes]
    return {"note_topics": words} if set(words) - {Topic.PLAIN.word} else {}


def restored_notes(texts: Iterable[str], words: Iterable[str] | None = None) -> tuple[Note, ...]:
    return tuple(map(restored_note, texts, words) if words else map(restored_note, texts))
