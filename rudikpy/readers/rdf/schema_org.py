"""A JSON-LD context that stands in for schema.org's, so that nothing has to be fetched."""

import json
import re

# Whichever way a document spells the context's address, schema.org's own context gives its terms this namespace.
SCHEMA = "http://schema.org/"
_ADDRESS = re.compile(r"https?://(www\.)?schema\.org(/(docs/jsonldcontext\.json(ld)?)?)?")
_CONTEXT_KEY = re.compile(r'"@context"\s*:\s*')
# The common properties whose strings are IRIs, and those whose strings are dates.
_LINKS = (
    "additionalType codeRepository contentUrl discussionUrl downloadUrl embedUrl hasMap image installUrl isBasedOn "
    "isPartOf license logo mainEntityOfPage relatedLink sameAs screenshot significantLink thumbnailUrl url"
)
_DATES = (
    "birthDate dateCreated dateModified datePosted datePublished deathDate dissolutionDate endDate expires "
    "foundingDate releaseDate startDate uploadDate validFrom validThrough validUntil"
)
CONTEXT = {
    "@vocab": SCHEMA,
    "schema": SCHEMA,
    "id": "@id",
    "type": "@type",
    **{name: {"@type": "@id"} for name in _LINKS.split()},
    **{name: {"@type": SCHEMA + "Date"} for name in _DATES.split()},
}


def with_context(document: str) -> str:
    """Put our context in the place of each reference to schema.org's. Every line keeps its number."""
    parts = []
    done = 0
    for key in _CONTEXT_KEY.finditer(document):
        if key.start() < done:
            continue
        try:
            context, end = json.JSONDecoder().raw_decode(document, key.end())
        except ValueError:
            # The parser will say what is wrong.
            break
        if (embedded := _embedded(context)) != context:
            parts += [document[done : key.end()], json.dumps(embedded), "\n" * document.count("\n", key.end(), end)]
            done = end
    return "".join([*parts, document[done:]])


def _embedded(context: object) -> object:
    if isinstance(context, list):
        return [_embedded(part) for part in context]
    return CONTEXT if isinstance(context, str) and _ADDRESS.fullmatch(context.strip()) else context
