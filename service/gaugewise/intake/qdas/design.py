"""Says which part, appraiser and trial each value belongs to, and never by a guess."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from gaugewise.core.wording import counted
from gaugewise.errors import InvalidInputError
from gaugewise.intake.choices import Choices
from gaugewise.intake.observations import Observations
from gaugewise.intake.proposal import question
from gaugewise.intake.qdas.records import FILLER, Address, Characteristic, Transfer, Value

NEEDS_DESIGN = "needs_design"
_COUNTS = {"part": 2205, "appraiser": 2220, "trial": 2221}
Place = tuple[str, str, int | None]
"""A part, an appraiser and a trial."""


def placed(transfer: Transfer, own: Characteristic, choices: Choices) -> tuple[Observations, str]:
    """A characteristic's values as observations, and what has placed them."""
    values = [own.values.get(number) for number in range(1, own.count + 1)]
    values = [value for value in values if value is None or value.attribute != FILLER]
    present = [value for value in values if value is not None]
    if any(value.address for value in present):
        found, evidence = _by_addresses(transfer, own, present), "their addresses"
    elif _names_pieces(own, present):
        found, evidence = _by_pieces(transfer, present), "their pieces and operators"
    else:
        return _by_order(transfer, own, values, choices), "the caller's counts and order"
    for role, stated in (("part", choices.parts), ("appraiser", choices.appraisers)):
        if stated not in (None, count := len(set(found.cells[role]))):
            raise _conflict(f"`{role}s` is {stated}, but {evidence} name {count}.", f"{role}s")
    return found, evidence


def _observations(values: Sequence[Value], places: Sequence[Place]) -> Observations:
    cells: dict[str, list[Any]] = {
        role: [place[axis] for place in places] for axis, role in enumerate(_COUNTS)
    }
    cells["value"] = [value.number if value.is_valid else None for value in values]
    return Observations(cells, [value.line.number for value in values])


def _operator(transfer: Transfer, index: str) -> str:
    """Two operators of one name stay two."""
    name = transfer.operators.get(index)
    return name if name and transfer.operator_names[name] == 1 else index


def _by_addresses(transfer: Transfer, own: Characteristic, values: list[Value]) -> Observations:
    readings, places = [], list[Place]()
    references: dict[str, list[float]] = defaultdict(list)
    for value in values:
        if value.address is None:
            raise value.line.refusal("the value has no address, though others have one.")
        part, trial, operator, reference = value.address
        if _is_reference(value.address):
            if value.is_valid and value.number is not None:
                references[str(part)].append(value.number)
            continue
        name = _operator(transfer, value.operator) if value.operator else str(operator or "gauge")
        readings.append(value)
        # A type 1 study has no part, and counts its readings in the last place.
        places.append((str(part), name, trial) if part else ("1", name, reference or None))
    found = _observations(readings, places)
    if references:
        means = {part: fmean(numbers) for part, numbers in references.items()}
        is_rating = is_rated(own) and set(means.values()) <= {0, 1}
        name = "reference" if is_rating else "reference_value"
        found.cells[name] = [means.get(part) for part in found.cells["part"]]
    return found


def is_rated(own: Characteristic) -> bool:
    """Whether the values are ratings, 1 for good and 0 for bad, or else grades."""
    return own.text(2202) == "95" or own.text(2004) in ("1", "3", "4")


def _is_reference(address: Address) -> bool:
    return bool(address.part and address.reference)


def _names_pieces(own: Characteristic, values: list[Value]) -> bool:
    """A process file may name pieces and operators too, but measures few pieces twice."""
    valid = [value for value in values if value.is_valid]
    has_operators = all(value.operator for value in valid) or (
        own.text(2202) == "3" and not any(value.operator for value in valid)
    )
    uses = Counter(value.piece for value in valid)
    repeated = sum(count > 1 for count in uses.values())
    return has_operators and "" not in uses and repeated >= 0.9 * len(uses) > 1


def _by_pieces(transfer: Transfer, values: list[Value]) -> Observations:
    named = [value for value in values if value.is_valid or (value.piece and value.operator)]
    places = [(v.piece, _operator(transfer, v.operator) or "gauge", None) for v in named]
    return _observations(named, places)


def _by_order(
    transfer: Transfer, own: Characteristic, values: list[Value | None], choices: Choices
) -> Observations:
    counts = _counts(own, len(values), choices)
    order = choices.order.split(",") if choices.order else []
    varying = [role for role, count in counts.items() if count > 1]
    if len(set(varying) - set(order)) > (0 if order else 1):
        raise _needs_design(own, len(values), "order")
    strides, stride = {}, 1
    for role in dict.fromkeys([*order, *counts]):
        strides[role], stride = stride, stride * counts[role]
    present, places = [], list[Place]()
    for position, value in enumerate(values):
        if value is not None:
            part, appraiser, trial = (position // strides[r] % counts[r] + 1 for r in _COUNTS)
            present.append(value)
            places.append((str(part), str(appraiser) if "appraiser" in varying else "gauge", trial))
    found = _observations(present, places)
    _check_against(found, "part", [value.piece for value in present], present)
    operators = [_operator(transfer, value.operator) for value in present]
    _check_against(found, "appraiser", operators, present)
    written = [own.text(key) for key in _COUNTS.values()]
    if own.text(2202) in ("2", "3") and any(
        text not in ("", "0", str(count))
        for text, count in zip(written, counts.values(), strict=True)
    ):
        found.warn("design_differs", f"The file declares {_declared(own)}. The given counts count.")
    return found


def _counts(own: Characteristic, total: int, choices: Choices) -> dict[str, int]:
    parts, appraisers = choices.parts, choices.appraisers or (1 if choices.parts == 1 else None)
    if parts is None or appraisers is None:
        raise _needs_design(own, total, "parts" if parts is None else "appraisers")
    trials, rest = divmod(total, parts * appraisers)
    if rest or choices.trials not in (None, trials):
        each = counted(choices.trials, "trial") if choices.trials else "equally many trials"
        raise _conflict(
            f"{counted(total, 'value')} are not {each} of {counted(parts, 'part')} by "
            f"{counted(appraisers, 'appraiser')}.",
            "parts",
        )
    return {"part": parts, "appraiser": appraisers, "trial": trials}


def _check_against(found: Observations, role: str, names: list[str], values: list[Value]) -> None:
    """Where the file names pieces or operators, the caller's order must not mix them."""
    first: dict[str, str] = {}
    for label, name, value in zip(found.cells[role], names, values, strict=True):
        if name and first.setdefault(label, name) != name:
            raise _conflict(
                f"Line {value.line.number} names another {role} than an earlier value that the "
                f"given counts and order put with it.",
                "order",
            )
    labels = set(found.cells[role])
    if len(set(first.values())) == len(labels):
        found.cells[role] = [first[label] for label in found.cells[role]]


def _declared(own: Characteristic) -> str:
    return ", ".join(f"{role}s: {own.text(key)[:12] or '?'}" for role, key in _COUNTS.items())


def _needs_design(own: Characteristic, total: int, field: str) -> InvalidInputError:
    hint = f" It declares {_declared(own)}." if own.text(2202) in ("2", "3") else ""
    return question(
        f"The file does not say which part, appraiser and trial each of its {total:,} values "
        f"belongs to, and may be process data.{hint} If it is a gauge study, give `parts`, "
        "`appraisers` and `order`, such as trial,part,appraiser (the fastest first). For a type 1 "
        "study, set `parts` to 1.",
        NEEDS_DESIGN,
        field,
    )


def _conflict(problem: str, field: str) -> InvalidInputError:
    return question(f"{problem} Check `parts`, `appraisers` and `order`.", "design_conflict", field)
