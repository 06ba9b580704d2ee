"""OpenLink Virtuoso. It is never sent a `timeout`, which would turn its errors into silently short answers."""

from rudikpy.sources.sparql.adapter import Adapter

ADAPTER = Adapter(
    name="virtuoso",
    # The second form is its JSON preamble, which survives a proxy that rewrites the headers.
    signature=r'^server: virtuoso|"distinct": false, "ordered": true',
    max_values=2000,
    # It writes XML about five times faster than JSON.
    prefers_xml=True,
    row_cap_header="X-SPARQL-MaxRows",
    partial_header="X-SQL-State",
    gave_up=r"S1TAT|S1T00|SR171|SR353|SP030.*too many arguments|estimated execution time",
    end_marker=True,
    rounds_floats=True,
    has_only_named_graphs=True,
)
