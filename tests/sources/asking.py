"""Sending queries through the client, with a clock that skips every wait."""

import asyncio

from rudikpy.context import Budget
from rudikpy.errors import SourceError
from rudikpy.parallel.turns import next_turn
from rudikpy.settings.declarations import Settings
from rudikpy.sources.sparql.adapter import adapter_named
from rudikpy.sources.sparql.client import Client
from tests.proxy import Reply

QUERY = "SELECT * { ?s ?p ?o } LIMIT 1"
EMPTY = Reply(b'{"results": {"bindings": []}}')


class SkippingBudget(Budget):
    def __init__(self):
        self.now = self.next = 0.0
        self.restart(None, None, turns=self.turn)

    def turn(self, host, interval, pause):
        self.next, delay = next_turn(self.next, self.now, interval, pause)
        return delay

    async def sleep(self, seconds):
        self.now += seconds


def asked(url, folder, queries=(QUERY,), *, xml=False, budget=None, engine="sparql", **settings):
    """Return each query's reply, or its `SourceError`. A function among the queries is called in its turn."""

    async def ask():
        client = Client(url, Settings().updated(settings), budget or SkippingBudget(), folder)
        await client.open()
        outcomes = []
        try:
            for query in queries:
                try:
                    outcomes.append(query() if callable(query) else await client.ask(query, adapter, xml=xml))
                except SourceError as error:
                    outcomes.append(error)
        finally:
            await client.close()
        return outcomes

    adapter = adapter_named(engine)
    return asyncio.run(ask())
