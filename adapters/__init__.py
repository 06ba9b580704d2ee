"""One module per SPARQL engine, each registered under the `rudikpy.adapters` entry point."""
