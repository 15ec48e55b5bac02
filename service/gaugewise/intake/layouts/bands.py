"""Headers of two levels: a caption, such as an appraiser's name, over each band of columns."""

from collections.abc import Mapping

from gaugewise.intake.numbers import looks_numeric
from gaugewise.intake.table import Table
from gaugewise.intake.vocabulary import UNIT, might_be, role_of, says, summary_of


def bands_of(numbers: Mapping[int, int]) -> list[list[int]]:
    """Columns in bands. A new one starts wherever the columns' numbers start again."""
    bands: list[list[int]] = []
    for column, number in numbers.items():
        if not bands or number <= numbers[bands[-1][-1]]:
            bands.append([])
        bands[-1].append(column)
    return bands


def captions_of(table: Table, bands: list[list[int]]) -> list[str] | None:
    """A different caption for each band that holds anything, from the nearest row with such."""
    used = [any(table.sample(column) for column in band) for band in bands]
    ends = [band[0] for band in bands[1:]] + [bands[-1][-1] + 1]
    # One band is named only by the row just above it; higher up stands the title block.
    for index in table.upper if len(bands) > 1 else table.upper[:1]:
        texts = table.texts(index)
        captions = [
            _caption(texts[band[0] : band[-1] + 1], texts[band[-1] + 1 : end])
            for band, end in zip(bands, ends, strict=True)
        ]
        needed = [caption for caption, is_used in zip(captions, used, strict=True) if is_used]
        if all(needed) and len(set(needed)) == len(needed):
            return captions
    return None


def caption_role(table: Table, columns: list[int]) -> str | None:
    """The role that one word over all the columns names, as `PART` does over 1 to 10."""
    if table.across:
        return table.across
    for index in table.upper[:2]:
        texts = [text for text in table.texts(index)[columns[0] : columns[-1] + 1] if text]
        roles = {role_of(text) for text in texts}
        if len(roles) == 1 and None not in roles:
            return roles.pop()
    return None


def _caption(inside: tuple[str, ...], after: tuple[str, ...]) -> str:
    texts = [*inside, *(text for text in after if not summary_of(text))]
    texts = [text for text in texts if text and not text.startswith("Unnamed")]
    names = [text for text in texts if not _is_generic(text)]
    if names and looks_numeric(names[0]) and texts[0] != names[0]:
        return f"{texts[0].rstrip(': ')} {names[0]}"
    return names[0] if names else ""


def _is_generic(text: str) -> bool:
    """`Operator:` and `Readings` name no one. An appraiser may be the `Expert`, though."""
    is_unit = text[0] in "([" and UNIT.fullmatch(text.strip("()[]"))
    is_role = role_of(text) in ("part", "appraiser", "trial", "trials", "rating")
    return bool(is_unit) or is_role or (says(text, "filler") and might_be(text, "appraiser"))
