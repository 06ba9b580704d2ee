"""The Oxigraph server."""

from rudikpy.sources.sparql.adapter import Adapter

ADAPTER = Adapter(
    name="oxigraph",
    signature=r"^server: oxigraph",
    max_values=2000,
    gave_up=r"operation has been cancelled",
)
