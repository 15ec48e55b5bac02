"""Makes a checked study of one characteristic of a Q-DAS file."""

from collections import Counter
from collections.abc import Iterator

from gaugewise.core.results import Notice
from gaugewise.core.wording import counted, listing
from gaugewise.intake.assembly import study_of
from gaugewise.intake.fields import LIMITS, is_near, notice_of_fields
from gaugewise.intake.grid import unreadable
from gaugewise.intake.observations import Observations, add_reference
from gaugewise.intake.proposal import Wishes, question
from gaugewise.intake.qdas.description import fields_of
from gaugewise.intake.qdas.design import is_rated, placed
from gaugewise.intake.qdas.records import EMPTY, FILLER, VALID, Characteristic, Transfer
from gaugewise.settings import Settings
from gaugewise.studies.account import FileField, Intake
from gaugewise.studies.kinds import KINDS, Study

_NATURAL_BOUND = "2"


def qdas_study(transfer: Transfer, name: str, wishes: Wishes, settings: Settings) -> Study:
    """The study of the characteristic with this name."""
    own = transfer.characteristics[name]
    if wishes.kinds == ("table",):
        raise question("A Q-DAS file holds no table study.", "invalid_input", "kind")
    if not own.readings:
        what = "counts of defects" if own.has_tallies else "no valid value"
        raise unreadable(f"The characteristic has {what}, so it is no gauge study.", "no_readings")
    found, evidence = placed(transfer, own, wishes.choices)
    kind = wishes.fields.get("kind") or ("attribute" if is_rated(own) else "variable")
    taken = _usable(fields_of(own), own, kind, found, wishes)
    fields = {"kind": kind, "characteristic": name} | {n: f.value for n, f in taken.items()}
    add_reference(found, kind, fields.pop("reference_value", wishes.choices.reference_value))
    if kind == "attribute":
        found.cells["rating"] = found.cells.pop("value")
        if set(own.readings) <= {0, 1}:
            fields["accept_label"] = "1"
    intake = Intake(
        format="qdas",
        encoding=transfer.encoding,
        layout="long",
        kind_from_file="kind" not in wishes.fields,
        evidence=[f"The values are placed by {evidence}."],
        fields=list(taken.values()),
    )
    notices = [*found.notices, *_notices(own, taken), *notice_of_fields(taken)]
    return study_of(fields | wishes.stated, found, notices, settings, intake=intake)


def _usable(
    fields: dict[str, FileField],
    own: Characteristic,
    kind: str,
    found: Observations,
    wishes: Wishes,
) -> dict[str, FileField]:
    """Those that the kind of study has, and that the caller has left open."""
    unwanted = set(wishes.stated) | (fields.keys() - KINDS[kind].fields.model_fields.keys())
    if kind == "attribute" or not wishes.fields.keys().isdisjoint({*LIMITS, "tolerance"}):
        unwanted |= set(LIMITS)
    is_open = wishes.choices.reference_value is None and "reference_value" not in found.cells
    if not is_open or len(set(found.cells["part"])) > 1:
        unwanted.add("reference_value")
    reference = None if "reference_value" in unwanted else fields.get("reference_value")
    if reference and not is_near(float(reference.value), own.readings):
        unwanted.add("reference_value")
        message = f"The reference value in {reference.address} is far from the readings."
        found.warn("field_ignored", message)
    return {name: field for name, field in fields.items() if name not in unwanted}


def _notices(own: Characteristic, taken: dict[str, FileField]) -> Iterator[Notice]:
    marked = [v for v in own.values.values() if v.attribute not in (VALID, EMPTY, FILLER)]
    if marked:
        codes = Counter(value.attribute for value in marked)
        yield Notice(
            code="values_marked",
            message=f"Left out {counted(len(marked), 'value')} that the file marks as invalid or "
            f"removed (K0002 is {listing(codes)}), in line "
            f"{listing(dict.fromkeys(value.line.number for value in marked))}. A gauge looks "
            "better without its outliers, so check why.",
        )
    for name, key in zip(LIMITS, (2120, 2121), strict=True):
        if name in taken and own.text(key) == _NATURAL_BOUND:
            yield Notice(
                code="natural_bound",
                message=f"The file calls the {name.replace('_', ' ')} a natural bound. It is used "
                "as a limit. To judge against the other limit alone, give only that one.",
            )
