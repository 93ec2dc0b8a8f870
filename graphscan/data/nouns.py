"""What to call a graph's nodes, for a reader who does not think of them as nodes."""

import re

POINT = "point"  # the spot of one case or a few

# By the header of the column of ids, in lower case and without separators.
_BY_HEADER = {
    "zip code": r"[a-z]*(zip|zcta)(code)?(5?(ce)?\d*)",
    "postcode": r"post(al)?code|plz",
    "county": r"(county|cnty)(id|name|fips|code)?",
    "tract": r"(census)?tract(id|ce)?\d*",
    "district": r"district(id|name|code)?",
    "province": r"province(id|name|code)?",
    "gene": r"(gene|hgnc)(id|name|symbol)?",
    "protein": r"protein(id|name)?",
    "junction": r"junction(id)?",
    "street": r"street(id|name)?",
}


def noun_for(header: object) -> str | None:
    key = re.sub(r"[\W_]", "", str(header).casefold())
    return next((noun for noun, words in _BY_HEADER.items() if re.fullmatch(words, key)), None)
