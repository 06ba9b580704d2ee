"""Apache Jena Fuseki."""

from rudikpy.sources.sparql.adapter import Adapter

ADAPTER = Adapter(
    name="fuseki",
    signature=r"^fuseki-request-id:|^server: apache jena fuseki",
    gave_up=r"query timed out|query cancelled|form (is )?too large|form is larger",
)
