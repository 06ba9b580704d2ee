"""QLever, as its source code describes it."""

from rudikpy.sources.sparql.adapter import Adapter

ADAPTER = Adapter(
    name="qlever",
    signature=r'^url: .*(qlever|query-(scholarly-)?next\.wikidata\.org)|^server: qlever|"query-time-ms"',
    gave_up=r"operation timed out|tried to allocate",
    # Its 429 means that the query timed out. One with Retry-After comes from a proxy, and is waited out.
    gave_up_statuses=(429,),
    doubles_as_decimals=True,
)
