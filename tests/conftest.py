import os
import signal
from contextlib import ExitStack
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import rudikpy
from rudikpy.cli import rudikpy as command
from tests import servers
from tests.data import lacking, outcome, real_graph

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

# A shell's background jobs ignore SIGINT, and children would inherit that. A handler is not inherited.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, lambda *_: None)


@pytest.fixture(autouse=True)
def _own_environment(tmp_path, monkeypatch):
    for name in list(os.environ):
        if (name.startswith("RUDIKPY_") and name != "RUDIKPY_SHARED") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache-home"))


@pytest.fixture
def cli():
    def run(*arguments, status=0):
        result = CliRunner().invoke(command, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(scope="session")
def start(tmp_path_factory):
    """Start a server for the rest of the session. One that is missing is a failure in CI and a skip elsewhere."""
    with ExitStack() as stack:

        def started(server, *arguments, **options):
            try:
                return stack.enter_context(server(tmp_path_factory.mktemp("server"), *arguments, **options))
            except servers.NotInstalledError as error:
                lacking(str(error))

        yield started


@pytest.fixture(scope="session")
def virtuoso(start):
    return start(servers.virtuoso, {name: real_graph(name) for name in ("royal92", "db15k")})


@pytest.fixture(scope="session")
def oxigraph(start):
    return start(servers.oxigraph, real_graph("royal92"))


@pytest.fixture(scope="session")
def fuseki(start):
    return start(servers.fuseki, real_graph("royal92"))


@pytest.fixture(scope="session")
def blazegraph(start):
    return start(servers.blazegraph, real_graph("royal92"))


@pytest.fixture(scope="session")
def warm_cache(tmp_path_factory):
    """For tests that only read real data, so that each file is loaded once."""
    return str(tmp_path_factory.mktemp("warm-cache"))


@pytest.fixture(scope="session")
def royal92_rules(warm_cache):
    return rudikpy.mine(real_graph("royal92"), ["child", "spouse"], cache_dir=warm_cache)


@pytest.fixture(scope="session")
def royal92_outcome(royal92_rules):
    return outcome(royal92_rules)


@pytest.fixture(scope="session")
def royal92_audit(warm_cache):
    return rudikpy.audit(real_graph("royal92"), cache_dir=warm_cache)


@pytest.fixture(scope="session")
def demo_endpoint(start):
    return start(servers.oxigraph, Path(rudikpy.__file__).parent / "demo" / "demo.ttl")
