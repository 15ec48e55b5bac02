"""Traits of forms that plants use, each in a small sheet of our own."""

from tests.support.reading import APPRAISERS, PARTS, cells, expected, read, value

READINGS = [round(50.1 + (n * 7 % 11) / 100, 2) for n in range(20)]


def test_a_form_in_two_languages_with_part_in_the_corner_over_its_line_numbers():
    rows = [["规格上限 USL", 12.6, "试验次数 Trials", 2], ["规格下限 LSL", 11.7], []]
    rows.append(["零件编号Parts NO.", "", "", *PARTS])
    for place, name in enumerate(APPRAISERS):
        own = [[value(part, name, trial) for part in PARTS] for trial in (1, 2)]
        means = [sum(pair) / 2 for pair in zip(*own, strict=True)]
        lines = [[name, 1, *own[0]], [name, 2, *own[1]], ["", "均值Average", *means]]
        rows += [[f"{3 * place + n}.", *line] for n, line in enumerate(lines, 1)]
    study = read(rows)
    assert cells(study) == expected()
    assert (study.description.lower_limit, study.description.upper_limit) == (11.7, 12.6)


def test_instructions_far_beside_a_column_of_readings_cost_none_of_them():
    rows = [[""] * 12 + [reading] for reading in READINGS]
    rows[3][0], rows[12][0] = "Steps:", "Average the readings"
    assert [row["value"] for row in read(rows).as_objects()["observations"]] == READINGS


def test_a_tolerance_in_the_calculation_below_the_readings_is_no_field():
    rows = [["Part", "Value"], *([p, value(p, "Ana", t)] for p in PARTS for t in (1, 2))]
    assert read([*rows, [], ["Tolerance", 6]]).description.tolerance is None


def test_a_remark_beside_the_parts_numbers_leaves_them_a_header():
    rows = [["Appraiser", "Trial", "Part", "", "", "", "", "Remarks"], ["", "", *PARTS, "checked"]]
    for name in APPRAISERS:
        rows += [[name, t, *(value(part, name, t) for part in PARTS), "checked"] for t in (1, 2)]
    assert cells(read(rows)) == expected()
