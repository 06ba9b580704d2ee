"""The released address of `export_rules`."""

from rudikpy.rules.formats.files import export_rules
from rudikpy.rules.formats.protocol import Export

__all__ = ["Export", "export_rules"]
