"""The PDF's fonts, and the characters that they lack.

Typst carries its own fonts. The system's are left out, so that a report looks the same anywhere.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

FAMILY = "Libertinus Serif"
# Unicode promises never to give this number to a character, so it always shows as the empty box.
_NO_CHARACTER = "\ufffe"
_MEASURE_INK = f"""
#set text(font: "{FAMILY}", size: 1000pt, top-edge: "bounds", bottom-edge: "bounds")
#context [#metadata(json(bytes(sys.inputs.letters)).map(one => repr(measure(one)))) <sizes>]
""".encode()


@cache
def typst_fonts(further: Path | None) -> Any:
    """Typst's own fonts, and those in a further folder."""
    import typst

    return typst.Fonts(include_system_fonts=False, font_paths=[str(further)] if further else [])


def lacking(text: str, further: Path | None) -> list[str]:
    """The characters that Typst would draw as its empty box, which it has no way to tell of.

    They are those whose ink has the very size of that box.
    """
    import typst

    letters = [letter for letter in dict.fromkeys(text) if not letter.isascii()]
    found = typst.query(
        _MEASURE_INK,
        "<sizes>",
        field="value",
        one=True,
        font_paths=typst_fonts(further),
        sys_inputs={"letters": json.dumps([_NO_CHARACTER, *letters])},
    )
    box, *sizes = json.loads(found)
    return [letter for letter, size in zip(letters, sizes, strict=True) if size == box]
