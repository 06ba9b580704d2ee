"""The released address of `Adapter`."""

from rudikpy.sources.sparql.adapter import Adapter

__all__ = ["Adapter"]
