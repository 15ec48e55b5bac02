"""The categories of an attribute study, and which of them passes a part."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from gaugewise.core.attribute.pass_words import ASSUMED_PAIRS, USUAL_PAIRS, plain_word
from gaugewise.core.labels import all_numbers, shortest_number, sorted_labels
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.studies.columns import Columns


def category_key(label: str) -> str:
    """What the spellings of one category share."""
    return shortest_number(label).casefold()


def spellings(columns: Columns, used: Counter[str], given: Sequence[str]) -> dict[str, str]:
    """The category of each label: the given spelling, or else the most frequent one."""
    groups = defaultdict(list)
    for label in sorted(used, key=lambda label: (-used[label], label)):
        groups[category_key(label)].append(label)
    columns.settings.enforce("max_categories", len(groups), "different ratings", "rating")
    chosen = {category_key(label): label for label in given}
    found, merged = {"": ""}, []
    for key, labels in groups.items():
        category = chosen.get(key, shortest_number(labels[0]))
        found.update(dict.fromkeys(labels, category))
        if others := [label for label in labels if shortest_number(label) != category]:
            merged.append(f"{listing(map(quoted, others))} as {quoted(category)}")
    if merged:
        columns.warn("labels_merged", f"Read {'; '.join(merged)}: they differ only in case.")
    return found


def ordered(seen: set[str], given: list[str] | None, ordinal: bool) -> list[str]:
    """The study's categories in their order."""
    if given is not None:
        return given
    if ordinal and not all_numbers(seen):
        raise InvalidInputError(
            f"Ordinal words have no order of their own. List {listing(map(quoted, sorted(seen)))} "
            "in `categories`, from lowest to highest.",
            field="categories",
        )
    return sorted_labels(seen)


def accept_label(
    columns: Columns, categories: list[str], given: str | None, strays: Collection[str] = ()
) -> str | None:
    """The given accept label as its category is spelt, or the one that the categories imply.

    `strays` are too rare to be classes: one mistyped cell must not end the check on misses.
    """
    if given:
        known = {category_key(category): category for category in categories}
        if category_key(given) in known:
            return known[category_key(given)]
        if len(categories) > 1:
            raise InvalidInputError(
                f"`accept_label` {quoted(given)} is none of the ratings. Use "
                f"{listing(map(quoted, categories), last='or')}.",
                field="accept_label",
            )
        columns.warn("accept_label_unused", f"No rating is the accept label {quoted(given)}.")
        return shortest_number(given)
    words = {plain_word(category): category for category in categories}
    for pair in USUAL_PAIRS + ASSUMED_PAIRS:
        if pair[0] in words and words.keys() <= {*pair} and len(words) == len(categories):
            if pair in ASSUMED_PAIRS:
                columns.warn(
                    "accept_label_assumed",
                    f"Assumed that {quoted(words[pair[0]])} passes a part. If it marks a defect, "
                    "set `accept_label` to the other rating; set it anyway to end this warning.",
                )
            return words[pair[0]]
    usual = {word for word, category in words.items() if category not in strays}
    if pair := next((pair for pair in USUAL_PAIRS + ASSUMED_PAIRS if usual == {*pair}), ()):
        columns.warn(
            "stray_ratings",
            f"{listing(map(quoted, strays))} may be mistyped. Only {quoted(words[pair[0]])} was "
            "taken to pass a part. Correct the file, or list the ratings in `categories`.",
        )
        return words[pair[0]]
    if any({*pair} <= words.keys() for pair in USUAL_PAIRS):
        columns.warn(
            "accept_label_unknown",
            f"The ratings {listing(map(quoted, categories))} are taken as {len(categories)} "
            "classes, not as pass and fail. Correct any misspelt one, or set `accept_label`.",
        )
    return None


def is_usual_pair(labels: Collection[str]) -> bool:
    """Whether the labels are a pair of words for passing and failing, such as OK and NOK."""
    words = set(map(plain_word, labels))
    return any(words == {*pair} for pair in USUAL_PAIRS + ASSUMED_PAIRS[1:])


def opposite(accept: str) -> str:
    """A word for rejecting a part, for a study in which nobody did."""
    words = (no for yes, no in USUAL_PAIRS + ASSUMED_PAIRS if yes == plain_word(accept))
    return unicodedata.normalize("NFC", next(words, f"not {accept}"))
