"""Blazegraph, as reports on the Wikidata Query Service describe it."""

from rudikpy.sources.sparql.adapter import Adapter

ADAPTER = Adapter(
    name="blazegraph",
    signature=r"^url: .*(/bigdata/|/blazegraph/|//query(-\w+)?(?<!-next)\.wikidata\.org)|^x-first-solution-millis:",
    max_values=500,
    gave_up=r"TimeoutException|StackOverflowError",
    has_only_named_graphs=True,
)
