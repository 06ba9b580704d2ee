"""Ontotext GraphDB, as its documentation describes it."""

from rudikpy.sources.sparql.adapter import Adapter

ADAPTER = Adapter(
    name="graphdb",
    signature=r"^server: graphdb",
    # Mining inferred triples would only rediscover the repository's own ruleset.
    default_graph="http://www.ontotext.com/explicit",
    parameters=(("infer", "false"),),
    gave_up=r"took too long|QueryInterruptedException",
    # By default a query that times out returns what it has, which may be nothing.
    always_count=True,
)
