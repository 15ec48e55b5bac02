"""What headers mean, in English, German, Spanish, Portuguese and French."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from gaugewise.core.labels import label_text
from gaugewise.studies.intake.sheet import Cell


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


MEASURED = _words(
    "value values reading readings measurement measurements measure measured measuredvalue "
    "messwert messwerte wert istwert messung valor valores medida medicion medicao lectura leitura "
    "valormedido valeur mesure valeurmesuree"
)
_ROLES = {
    "part": _words(
        "part parts sample samples piece item specimen serial teil teile prufteil prufling bauteil "
        "probe muster stuck pieza parte muestra peca amostra echantillon"
    ),
    "appraiser": _words(
        "appraiser appraisers operator operators inspector inspectors rater assessor evaluator "
        "tester technician observer checker judge inspectedby prufer pruferin bediener bewerter "
        "beurteiler werker mitarbeiter operador operario evaluador inspetor avaliador operateur "
        "inspecteur evaluateur controleur appraisertrial operatortrial"
    ),
    "trial": _words(
        "trial repeat repetition replicate replication rep attempt try round versuch durchgang "
        "durchlauf wiederholung messreihe prufdurchgang ensayo intento repeticion replica prueba "
        "ensaio tentativa repeticao rodada essai passage"
    ),
    "rating": MEASURED
    | _words(
        "rating ratings result results response assessment decision judgement judgment call "
        "verdict outcome grade score evaluation appraisal classification inspectionresult "
        "testresult passfail oknok ergebnis prufergebnis bewertung beurteilung urteil entscheidung "
        "prufentscheid resultat resultado calificacion evaluacion clasificacion respuesta "
        "avaliacao classificacao decisao resposta jugement reponse"
    ),
    "reference": _words(
        "reference ref standard master truth true expert known knownstandard actual groundtruth "
        "referencerating referencedecision referenceresult referenz soll referenzurteil "
        "sollentscheid sollurteil sollergebnis correctanswer correctresult trueresult "
        "referenzentscheid referencia estandar patron padrao mestre maestro etalon"
    ),
    "reference_value": _words(
        "referencevalue referencevalues refvalue mastervalue standardvalue truevalue xt "
        "referenzwert refwert valordereferencia valorreferencia valorpatron valorpadrao "
        "valeurdereference valeurreference valeuretalon"
    ),
    "accepts": _words(
        "accepts accepted acceptances acceptance passes annahmen angenommen akzeptiert aceptados "
        "aceptadas aceptaciones aceitos aceitas aceitacoes acceptes acceptations"
    ),
    "rejects": _words("rejects rejected rejections fails abgelehnt rechazos rejeitados refus"),
    "trials": _words(
        "trials repeats attempts versuche prufungen wiederholungen ensayos intentos pruebas "
        "ensaios tentativas essais"
    ),
}
# Taken only when no column has a plainer name for the role.
_WEAK_ROLES = {
    "part": _words("no nr n id number num nummer numero sn unit"),
    "appraiser": _words("name person user employee op nombre nome nom"),
    "trial": _words("run test lauf prufung teste trials"),
    "rating": _words("attribute attribut atributo status data y note nota accepted accept pass ok"),
    "reference": _words("attribute attribut atributo expected correct sollwert"),
    "accepts": _words("a accept pass"),
    "trials": _words("n m total count trial anzahl"),
}
SUMMARIES = _words(
    "total totals grandtotal subtotal sum average averages avg mean median range stdev stddev sd "
    "count min max minimum maximum agreement matches xbar summe gesamt gesamtsumme anzahl "
    "gesamtergebnis mittelwert durchschnitt spannweite suma totales promedio media rango soma "
    "totais amplitude somme totaux moyenne etendue overall sigma rbar standardabweichung "
    "gesamtmittelwert"
)
SUBJECTS = _words(
    "characteristic feature dimension gauge gage merkmal prufmittel messmittel caracteristica "
    "caracteristique calibre"
)
"""A column of these says what was studied, and one study has one."""
# Max is a name too, so it is missing here.
_ASIDES = (SUMMARIES - {"max", "min"}) | _words(
    "note notes comment comments remark remarks description date time timestamp datetime index "
    "row line order runorder stdorder shift lot batch gauge gage unit units code agree match lsl "
    "usl nominal tolerance unnamed no nr id number num bemerkung bemerkungen kommentar notiz datum "
    "zeit uhrzeit schicht charge einheit lfd lfdnr nota notas comentario comentarios observaciones "
    "observacao observacoes fecha hora data turno lote remarque remarques commentaire "
    "commentaires heure temperature temp"
)
_FILLERS = _words("no nr n id number num nummer numero name nombre nome nom of de da do du der")
_TRIAL_WORDS = _ROLES["trial"] | _WEAK_ROLES["trial"] | _ROLES["rating"] | _words("t r v x m e")
_NUMBERED = re.compile(r"(.*?)(\d{1,4})(?:\.0+)?[)\]]?", re.DOTALL)
_ORDINAL = re.compile(r"(\d{1,3})(?:st|nd|rd|th|\.|º|°|ª|er|e|ème)? *([^\W\d]*)")
_SEPARATORS = " -_./#:,([–\n"


class Run(NamedTuple):
    """What a header such as `Anna Trial 2` says."""

    name: str
    trial: int | None
    explicit: bool = False
    """Whether a word says that the number is a trial's."""


def text_of(cell: Cell) -> str:
    """A header cell as one line of text."""
    return " ".join(label_text(cell)[:1000].split())


@lru_cache(4096)
def tokens(text: str) -> tuple[str, ...]:
    """The words of a header, without case, accents, units in brackets or punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", text) if text[:2].istitle() else text
    plain = unicodedata.normalize("NFKD", text.replace("º", " ").casefold())
    plain = re.sub(r"(?<=\S)\s*[(\[](?!\d+[)\]]).*?[)\]]", " ", plain)
    return tuple(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", plain).replace("ue", "u")))


def _spelt(words: Iterable[str]) -> frozenset[str]:
    """The words as `tokens` spells them, which also makes Pruefer one with Prüfer."""
    return frozenset(word.replace("ue", "u") for word in words)


def among(text: str, words: frozenset[str]) -> bool:
    """Whether a header is one of the words, perhaps with `no.`, `id` or the like."""
    parts, known = tokens(text), _known(words)
    joined = "".join(parts)
    bare = "".join(part for part in parts if part not in _FILLERS)
    stem = re.sub(r"(e?nummer|e?nr|number|no|id|name)$", "", joined)
    return joined in known or bare in known or (len(stem) > 3 and stem in known)


_known = lru_cache(64)(_spelt)


def role_of(text: str) -> str | None:
    """The role that a header plainly names."""
    return next((role for role, words in _ROLES.items() if among(text, words)), None)


def might_be(text: str, role: str) -> bool:
    """Whether a header is a vague name for the role."""
    vague = "".join(tokens(text)) in _WEAK_ROLES.get(role, ())
    return vague or (role == "part" and text == "#")


def resembles(text: str, role: str) -> bool:
    """Whether a header looks like a misspelling of one of the role's names."""
    joined = "".join(tokens(text))
    close = difflib.get_close_matches(joined, _known(_ROLES[role]), n=1, cutoff=0.8)
    return len(joined) > 4 and joined.isalpha() and bool(close)


def is_aside(text: str) -> bool:
    """Whether a header names notes, an index, a summary or the like."""
    words = [word for word in tokens(text) if not word.isdigit()]
    plain = any(word in _known(_ASIDES) - _FILLERS for word in words)
    return not tokens(text) or among(text, _ASIDES) or plain


def is_summary(cell: Cell) -> bool:
    """Whether a row's label marks totals."""
    words = tokens(cell[:200]) if isinstance(cell, str) else ()
    if not words or any(word.isdigit() for word in words):
        return str(cell).startswith("%") or not _known(SUMMARIES).isdisjoint(words[:1])
    # `Grand Total` and `R-bar` are totals, but `Pin max` is a part.
    named = {words[0], "".join(words), *({*words} - {"max", "min", "range", "count"})}
    barred = len(words[0]) == 1 and "\u0304" in unicodedata.normalize("NFD", str(cell))
    return str(cell).startswith("%") or barred or not named.isdisjoint(_known(SUMMARIES))


def roles_in(row: Iterable[Cell]) -> int:
    """How many different roles a row's cells name."""
    return len({role_of(text_of(cell)) for cell in row} - {None})


def run_of(text: str) -> Run:
    """Split a header into a name and a trial: `A-1`, `A1`, `Anna Trial 2`, `Trial 2`, `2nd`."""
    text = re.sub(r"\s*[(\[][^\d()\[\]]*[)\]]$", "", text) or text
    if (first := _ORDINAL.fullmatch(text)) and (not first[2] or among(first[2], _TRIAL_WORDS)):
        return Run("", int(first[1]), bool(first[2]))
    leading = re.fullmatch(r"([^\W\d_]+)[ ._#-]*(\d{1,3})[ ._:/-]+(\D.*)", text)
    if leading and among(leading[1], _ROLES["trial"]):
        return Run(leading[3].lstrip(_SEPARATORS), int(leading[2]), True)
    if not (match := _NUMBERED.fullmatch(text)):
        return Run(text, None)
    stem = _unseparated(match[1])
    name, word = re.fullmatch(r"(.*?)([A-Z]?[^\W\dA-Z_]*|[A-Z]+)", stem).groups()  # type: ignore[union-attr]
    is_word = len(word) > 1 or (word in ("T", "t") and name[-1:] in tuple(_SEPARATORS))
    if is_word and among(word, _TRIAL_WORDS):
        return Run(_unseparated(name), int(match[2]), True)
    return Run(stem, int(match[2]))


def _unseparated(name: str) -> str:
    """Without what parts it from the next word. The full stop of `Müller, K.-1` is the name's."""
    return name.rstrip(".").rstrip(_SEPARATORS.replace(".", ""))


def trial_of(cell: Cell) -> int | None:
    """The number of a header or label that names a trial and nothing else."""
    run = run_of(text_of(cell))
    return run.trial if not run.name or among(run.name, _TRIAL_WORDS) else None


def appraiser_of(name: str) -> str:
    """`Appraiser A` and `Operator: Anna` name A and Anna. `Operator 1` stays whole."""
    match = re.fullmatch(r"([^\W\d_]+)[ :_-]+(\D.*)", name)
    return match[2] if match and role_of(match[1]) == "appraiser" else name
