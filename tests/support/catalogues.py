"""The reports' marked text, and what the gettext catalogues lack of it.

python -m tests.support.catalogues      adds the missing entries, for a translator to fill
"""

from string import Formatter

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import write_po

from gaugewise.reports.language import LOCALE, forms_of, read_catalogue

LANGUAGES = ("de", "es", "pt")
_MARKS = {"tr": None, "marked": None, "tr_count": (1, 2)}


def wanted(domain):
    """The context and the text, or the singular and plural, of every entry."""
    if domain == "findings":
        return [(entry.context, entry.id) for entry in read_catalogue("en", domain) if entry.id]
    found = extract_from_dir(LOCALE.parents[1], [("**.py", "python")], keywords=_MARKS)
    return list(dict.fromkeys((None, text) for _, _, text, *_ in found))


def fields_in(text):
    return {(field, form) for _, field, form, _ in Formatter().parse(text) if field}


def write(language, domain, entries):
    """`entries` are a context, a text and its translation."""
    # With its locale, Babel would add a third plural form that the header below does not declare.
    catalogue = Catalog(project="Gaugewise", header_comment="", fuzzy=False)
    for context, text, translation in entries:
        catalogue.add(text, translation, context=context).flags.clear()
    with (LOCALE / language / f"{domain}.po").open("wb") as file:
        header = (
            f'msgid ""\nmsgstr ""\n"Language: {language}\\n"\n'
            '"Content-Type: text/plain; charset=utf-8\\n"\n'
            '"Plural-Forms: nplurals=2; plural=(n != 1);\\n"\n\n'
        )
        file.write(header.encode())
        write_po(file, catalogue, width=100, omit_header=True, no_location=True)


def update(language, domain):
    old = read_catalogue(language, domain)
    known = (
        (context, text, old.get(forms_of(text)[0], context)) for context, text in wanted(domain)
    )
    write(language, domain, [(context, text, own and own.string) for context, text, own in known])


if __name__ == "__main__":
    for each in LANGUAGES:
        update(each, "reports")
        update(each, "findings")
