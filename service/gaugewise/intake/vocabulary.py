"""What the words of a sheet mean. The words themselves are in `vocabulary.toml`."""

import difflib
import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.resources import files

from gaugewise.core.labels import label_text, shortest_number
from gaugewise.intake.grid import Cell
from gaugewise.studies.canonical import unguarded

# Of two meanings of one word, such as `trials`, the earlier counts.
_ROLES = (
    *("accepts", "rejects", "trials", "part", "appraiser", "trial", "rating", "measured"),
    *("reference", "reference_value"),
)
STATISTICS = ("mean", "range", "sum", "sd", "min", "max", "count")
LIMIT_TOPICS = (
    *("lower_limit", "upper_limit", "vague_lower_limit", "vague_upper_limit"),
    *("tolerance", "nominal"),
)
_SUMMARIES = (*STATISTICS, "summary", "agreement")
# These are words for parts and people too: `Pin max`, `MIN-1`.
_ALSO_NAMES = ("min", "max", "range", "count")
_PLAIN_LETTERS = str.maketrans({"ı": "i", "ł": "l", "º": " "})
UNIT = re.compile(r"[µμumckn]?[mgsNVAΩ]|[kM]?Pa|Nm|k?Hz|bar|psi|inch|in|min|°[CF]?|%")


def text_of(cell: Cell) -> str:
    """A header cell as one line of text."""
    return " ".join(label_text(unguarded(cell) if isinstance(cell, str) else cell)[:1000].split())


@lru_cache(4096)
def word_of(cell: Cell) -> str:
    """A cell as the spellings of one rating share it."""
    return shortest_number(label_text(cell)[:1000]).casefold()


def shape_of(cell: Cell) -> str:
    """Such as `a-9` for `P-17`: the labels of one study's parts share a few shapes."""
    return re.sub(r"\d[\d.,]*", "9", re.sub(r"[^\W\d]+", "a", word_of(cell)))


@lru_cache(4096)
def tokens(text: str) -> tuple[str, ...]:
    """The words of a header, without case, accents, units in brackets or punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", text) if text[:2].istitle() else text
    plain = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN_LETTERS))
    plain = re.sub(r"(?<=\S)\s*[(\[](?!\d+[)\]]).*?[)\]]", " ", plain)
    # Without the e, Pruefer is one with Prüfer.
    plain = re.sub("[\u0300-\u036f\u3099\u309a]", "", plain).replace("ue", "u")
    return tuple(re.findall(r"[^\W_]+", plain))


@cache
def _languages() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))


@cache
def _topics() -> dict[str, frozenset[str]]:
    """The topics of each word."""
    topics = defaultdict(set)
    for language in _languages().values():
        for topic, words in language.items():
            for word in words.split():
                topics["".join(tokens(word))].add(topic)
    return {word: frozenset(own) for word, own in topics.items()}


@cache
def words_for(topic: str) -> frozenset[str]:
    """A topic's words in every language, as `tokens` spells them."""
    return frozenset(word for word, topics in _topics().items() if topic in topics)


@cache
def _filler_ending() -> re.Pattern[str]:
    unspaced = (word for word in words_for("filler") if word > "\u1000")
    return re.compile(f"(e?nummer|e?nr|number|no|id|name|{'|'.join(sorted(unspaced))})$")


def topics_of_word(word: str) -> frozenset[str]:
    """The topics of one word, in the singular or the plural."""
    topics = _topics().get(word, frozenset())
    for ending in ("s", "es"):
        if word.endswith(ending) and len(word) > len(ending) + 2:
            topics |= _topics().get(word.removesuffix(ending), frozenset())
    return topics


@lru_cache(4096)
def topics_of(text: str) -> frozenset[str]:
    """The topics of a whole label. It may be in two languages, as `零件 / Part` is."""
    if (topics := _topics_of_phrase(text)) or text.isascii():
        return topics
    halves = ("".join(c for c in text if c.isascii() is plain) for plain in (True, False))
    return frozenset.intersection(*map(_topics_of_phrase, halves))


def _topics_of_phrase(text: str) -> frozenset[str]:
    """It may come with `no.`, `id` or the like."""
    words = tokens(text)
    joined = "".join(words)
    bare = "".join(word for word in words if word not in words_for("filler"))
    stem = _filler_ending().sub("", joined)
    is_word = len(stem) > 3 or (len(stem) > 1 and not stem.isascii())
    return topics_of_word(joined) | topics_of_word(bare) | topics_of_word(stem if is_word else "")


def says(text: str, *topics: str) -> bool:
    """Whether a label is a word for any of the topics."""
    return not topics_of(text).isdisjoint(topics)


def mentions(text: str, *topics: str) -> bool:
    """Whether a label, or any word of it, is a word for any of the topics."""
    words = (word for word in tokens(text) if word not in words_for("filler"))
    return says(text, *topics) or any(not topics_of_word(w).isdisjoint(topics) for w in words)


def is_known(text: str) -> bool:
    """Whether the vocabulary has a label."""
    return len(text) > 1 and bool(topics_of(text))


@lru_cache(4096)
def role_of(text: str) -> str | None:
    """The role that a header plainly names."""
    topics = topics_of(text)
    role = next((role for role in _ROLES if role in topics), None)
    return "rating" if role == "measured" else role


def roles_in(row: Iterable[Cell]) -> int:
    """How many different roles a row's cells name."""
    return len({role_of(text_of(cell)) for cell in row} - {None})


@lru_cache(4096)
def might_be(text: str, role: str) -> bool:
    """Whether a header is a vague name for the role."""
    words = tokens(text)
    numbered = len(words) == 2 and words[1] in words_for("filler") and words[0] != "no"
    vague = words_for(f"vague_{role}")
    if "".join(words) in vague or (role == "part" and text == "#"):
        return True
    if role == "trial" and role_of(text) == "trials":
        return True
    return role in ("part", "appraiser") and numbered and words[0] in vague - words_for("filler")


@lru_cache(4096)
def resembles(text: str, role: str) -> bool:
    """Whether a header looks like a misspelling of one of the role's names."""
    joined = "".join(tokens(text))
    names_one = role in ("part", "appraiser") and mentions(text, role)
    if len(joined) < 5 or names_one or not joined.isalpha() or topics_of(text):
        return False
    words = words_for(role) | (words_for("measured") if role == "rating" else frozenset())
    return bool(difflib.get_close_matches(joined, words, n=1, cutoff=0.8))


@lru_cache(4096)
def is_aside(text: str) -> bool:
    """Whether a header names notes, an index, a summary or the like. Max is a name too."""
    topics = [topic for topic in _SUMMARIES if topic not in ("min", "max")]
    return not tokens(text) or mentions(text, "aside", *topics)


@lru_cache(4096)
def summary_of(cell: Cell) -> str | None:
    """The statistic or other summary that a label speaks of. Only figures can confirm it."""
    if not isinstance(cell, str):
        return None
    text = cell[:200]
    words = tokens(text)
    if text.startswith("%"):
        return "summary"
    if not words:
        return None
    if len(words[0]) <= 2 and set("\u0304\u0305") & set(unicodedata.normalize("NFD", text)):
        return "range" if words[0][0] == "r" else "mean"
    numbered = any(word.isdigit() for word in words)
    for place, word in enumerate(words[:1] if numbered else ("".join(words), *words)):
        topics = topics_of_word(word)
        topic = next((topic for topic in _SUMMARIES if topic in topics), None)
        if topic and not (topic in _ALSO_NAMES and (numbered or place > 1)):
            return topic
    return None


def ordinal_of(word: str) -> int | None:
    """2 for `second`."""
    for language in _languages().values():
        for number, ordinal in enumerate(language.get("ordinal", "").split(), 1):
            if word.casefold().rstrip("aeor") == ordinal.rstrip("aeor"):
                return number
    return None
