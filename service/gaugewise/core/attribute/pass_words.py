"""The words with which plants pass and fail a part."""

import re
import unicodedata


def _pairs(text: str) -> list[tuple[str, ...]]:
    return [tuple(pair.split("/")) for pair in unicodedata.normalize("NFD", text).split()]


# The accept label comes first.
USUAL_PAIRS = _pairs(
    "ok/nok ok/ng ok/bad ok/notok ok/ko ok/fail ok/nio pass/fail pass/reject passed/failed p/f "
    "go/nogo go/ng g/ng good/bad good/ng good/nogood accept/reject accepted/rejected io/nio "
    "gut/schlecht bueno/malo pasa/nopasa conforme/noconforme conforme/nonconforme "
    "conforme/naoconforme aprovado/reprovado aprobado/rechazado bon/mauvais bom/ruim "
    "buono/scarto dobry/zły zgodny/niezgodny dobry/spatny shodny/neshodny uygun/uygundegil "
    "kabul/ret kabul/red 合格/不合格 良品/不良品 良/不良 合/否 합격/불합격 양품/불량"
)
# Some plants answer "is there a defect?" with these, so the guess gets a warning.
ASSUMED_PAIRS = _pairs("1/0 yes/no y/n true/false ja/nein si/no sim/nao oui/non")
# A single letter could as well stand for a colour or a class.
_PASSING = {passing for passing, _ in USUAL_PAIRS if len(passing) > 1} | {"okay", "0k"}


def plain_word(label: str) -> str:
    """A label without its case, spaces, dots and hyphens, and most accents."""
    return re.sub(r"[\s._\u0300-\u036f]|(?<=\D)-", "", unicodedata.normalize("NFD", label.lower()))


def reads_as_pass(label: str) -> bool:
    """Whether a person would take a rating to pass the part."""
    return plain_word(label) in _PASSING
