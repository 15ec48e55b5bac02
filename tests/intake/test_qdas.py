"""Q-DAS files: designs are never guessed, and damage gives a refusal with its line."""

import random
import tracemalloc

import pytest

from gaugewise.errors import InvalidInputError
from gaugewise.intake.batch import read_batch
from tests.support.batches import draw, qdas
from tests.support.data import SETTINGS, codes
from tests.support.reading import cells, read, refusal

WHOLE = qdas(draw(["Bore", "Length"], parts=3))
PROCESS = "K0100 1\nK2002/1 Bore\n" + "".join(f"{12 + n / 1000}\n" for n in range(12))
_PIECES = [
    *(b"/999999999", b"/0", b"/-1", b"//", b"\x0f", b"\x14", b"\r\n", b" ", b"1e999", b"nan", b","),
    *(b"K0100 0", b"K0100 999999999", b"K0002/1 255", b"K2004/1 1", b"K2220/1 7", b"K2205/1 x"),
    *(b"K2202/1 1", b"K2221/1 0", b"K2213/1 ?", b"K0001 5", b"K2120/1 2", b"\xff", b"9" * 5000),
]


def damaged(rng):
    lines = WHOLE.split(b"\r\n")
    for _ in range(rng.randint(1, 4)):
        place, piece = rng.randrange(len(lines)), rng.choice(_PIECES)
        line, cut = lines[place], rng.randrange(len(lines[place]) + 1)
        lines[place : place + 1] = rng.choice(
            [[line[:cut] + piece + line[cut:]], [line[:cut]], [line, line], [piece, line], []]
        )
    return b"\r\n".join(lines)


@pytest.mark.parametrize("seed", range(5))
def test_a_damaged_file_is_read_or_refused(seed):
    rng, errors = random.Random(seed), []
    for _ in range(200):
        try:
            items = read_batch(damaged(rng), None, {}, SETTINGS, dry_run=True).items
            errors += [item.error for item in items if item.error]
        except InvalidInputError as error:
            errors.append(error)
    unreadable = [error.message for error in errors if error.code == "unreadable_file"]
    assert len(unreadable) > 20
    assert [text for text in unreadable if not text.startswith(("Line ", "The file is"))] == []


@pytest.mark.parametrize(
    "line", ["K0001/999999999 1", "K0001/1/999999999 1", "K0001/1/0/999999999/1/1 1"]
)
def test_a_huge_index_costs_no_memory(line):
    read_batch(WHOLE, None, {}, SETTINGS)
    tracemalloc.start()
    refusal(f"{PROCESS}{line}\n")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6


def test_a_process_file_gets_no_verdict_until_the_caller_says_what_it_is():
    assert refusal(PROCESS).code == "needs_design"
    assert refusal(PROCESS, parts=3, appraisers=2).code == "needs_design"
    assert refusal(PROCESS, parts=5, appraisers=2, order="trial,part,appraiser").code == (
        "design_conflict"
    )
    assert read(PROCESS, parts=1).description.design.trials == 12
    by_trial = cells(read(PROCESS, parts=3, appraisers=2, order="trial,part,appraiser"))
    by_part = cells(read(PROCESS, parts=3, appraisers=2, order="part,trial,appraiser"))
    assert (by_trial["2", "1", 1], by_part["2", "1", 1]) == (12.002, 12.001)


def test_a_value_that_is_marked_invalid_is_left_out_with_a_warning():
    study = read(PROCESS + "99\x14290\n", parts=1)
    assert study.description.design.observations == 12
    assert "values_marked" in codes(study.description)
