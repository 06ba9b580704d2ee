"""Real SPARQL servers on loopback, for the tests and the benchmarks."""

import gzip
import json
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.parse
import urllib.request
import zipfile
from collections import Counter
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rudikpy.rdf.terms import iri, literal

START_SECONDS = 120
ACCEPTED = "application/sparql-results+json, */*;q=0.1"


class NotInstalledError(Exception):
    pass


def program(name):
    found = shutil.which(name) or shutil.which(name, path=str(Path(sys.executable).parent))
    if not found:
        raise NotInstalledError(f"{name} is not installed")
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def unpacked(source, target):
    with gzip.open(source) if source.suffix == ".gz" else source.open("rb") as packed, target.open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    return target


@contextmanager
def serving(command, folder, url):
    """Run a server until the block ends. It is ready when it answers a query."""
    log = folder / "server.log"
    with log.open("ab") as output, subprocess.Popen(command, cwd=folder, stdout=output, stderr=output) as process:
        try:
            deadline = time.monotonic() + START_SECONDS
            while not _answers(url):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command[0]} did not start:\n{log.read_text()}")
                time.sleep(0.1)
            yield url
        finally:
            process.terminate()


def _answers(url):
    query = urllib.parse.urlencode({"query": "SELECT * { ?s ?p ?o } LIMIT 1"}).encode()
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, query, timeout=5):
            return True
    except OSError:
        return False


def graph_iri(name):
    return f"http://example.org/graphs/{name}"


def _virtuoso(folder, max_rows=10_000, buffers=20_000):
    """Return the command that starts it, its URL, and a function that runs SQL on it."""
    command, isql = [program("virtuoso-t"), "+foreground", "+configfile", "v.ini"], program("isql-vt")
    sql, http = f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}"
    (folder / "v.ini").write_text(
        "[Database]\nDatabaseFile = v.db\nErrorLogFile = v.log\nLockFile = v.lck\nTransactionFile = v.trx\n"
        f"xa_persistent_file = v.pxa\n[Parameters]\nServerPort = {sql}\nDisableUnixSocket = 1\nDirsAllowed = .\n"
        f"NumberOfBuffers = {buffers}\n[HTTPServer]\nServerPort = {http}\nServerThreads = 10\n"
        f"[SPARQL]\nResultSetMaxRows = {max_rows}\n"
    )

    def run(script):
        # isql exits with 0 whatever happens, so the loader's own table is asked.
        check = "select concat('failed ', cast(count(ll_error) as varchar), '.') from DB.DBA.load_list;"
        call = [isql, sql, "dba", "dba", f"exec={script} {check}"]
        report = subprocess.run(call, capture_output=True, text=True, check=True)
        assert "failed 0." in report.stdout and not report.stderr, report  # noqa: PT018

    return command, f"http://{http}/sparql", run


@contextmanager
def virtuoso(folder, graphs, max_rows=10_000, buffers=20_000):
    """Serve each file of `graphs` in the graph named by `graph_iri`."""
    command, url, run = _virtuoso(folder, max_rows, buffers)
    with serving(command, folder, url):
        steps = [
            f"ld_dir('.', '{unpacked(path, folder / f'{name}.nt').name}', '{graph_iri(name)}');"
            for name, path in graphs.items()
        ]
        run(f"{' '.join(steps)} rdf_loader_run(); checkpoint;")
    # Its query plans are poor until the first restart after a bulk load.
    with serving(command, folder, url):
        yield url


@contextmanager
def oxigraph(folder, path):
    executable, address = program("oxigraph"), f"127.0.0.1:{free_port()}"
    data = unpacked(path, folder / path.name.removesuffix(".gz").replace(".", "-served."))
    subprocess.run([executable, "load", "-l", "db", "-f", data], cwd=folder, check=True, capture_output=True)
    with serving([executable, "serve", "-l", "db", "-b", address], folder, f"http://{address}/query") as url:
        yield url


def _fuseki(folder, *options):
    jars = Path(__file__).parent / "fuseki" / "target" / "dependency"
    if not jars.is_dir():
        raise NotInstalledError("Fuseki is not installed; run `make fuseki`")
    port = free_port()
    command = [program("java"), "-cp", jars / "*", "org.apache.jena.fuseki.main.cmds.FusekiMainCmd", "--localhost"]
    command += ["--port", str(port), *options, "/graph"]
    return serving(command, folder, f"http://127.0.0.1:{port}/graph/query")


def fuseki(folder, path, *options):
    return _fuseki(folder, *options, "--file", unpacked(path, folder / "graph.nt"))


@contextmanager
def blazegraph(folder, path=None, *, quads=False):
    """Wikidata's engine. Its own launcher fails on Java 17, so its server class is started on the unpacked files."""
    jar = Path(__file__).parent / "blazegraph" / "target" / "blazegraph-jar.jar"
    if not jar.is_file():
        raise NotInstalledError("Blazegraph is not installed; run `make blazegraph`")
    with zipfile.ZipFile(jar) as archive:
        archive.extractall(folder, [n for n in archive.namelist() if n == "jetty.xml" or n.startswith("war/WEB-INF/")])
    properties = folder / "store.properties"
    properties.write_text(
        f"com.bigdata.journal.AbstractJournal.file={folder / 'store.jnl'}\n"
        "com.bigdata.journal.AbstractJournal.bufferMode=DiskRW\n"
        "com.bigdata.rdf.sail.truthMaintenance=false\n"
        "com.bigdata.rdf.store.AbstractTripleStore.axiomsClass=com.bigdata.rdf.axioms.NoAxioms\n"
        f"com.bigdata.rdf.store.AbstractTripleStore.quads={str(quads).lower()}\n"
    )
    java, port = [program("java"), "-Xmx2g", "-cp", jar], free_port()
    if path:
        load = ["com.bigdata.rdf.store.DataLoader", "-namespace", "kb", properties, unpacked(path, folder / "graph.nt")]
        subprocess.run([*java, *load], cwd=folder, check=True, capture_output=True)
    command = [*java, "-Djetty.host=127.0.0.1", f"-Djetty.home={folder / 'war'}"]
    command += [f"-Djetty.overrideWebXml={folder / 'war' / 'WEB-INF' / 'override-web.xml'}"]
    command += ["com.bigdata.rdf.sail.webapp.NanoSparqlServer", "-jettyXml", folder / "jetty.xml", str(port), "kb"]
    with serving([*command, properties], folder, f"http://127.0.0.1:{port}/blazegraph/namespace/kb/sparql") as url:
        yield url


def quads_in(store):
    """All that it holds about the examples. A blank node is given as `_:`, and a string without its datatype."""
    patterns = ["GRAPH ?g { ?s ?p ?o }"] * store.has_named_graphs + ["?s ?p ?o"] * store.has_default_graph
    found = Counter()
    for pattern in patterns:
        query = f'SELECT * {{ {pattern} FILTER(isBlank(?s) || STRSTARTS(STR(?s), "http://example.org/")) }}'
        answer = post(store.url, urllib.parse.urlencode({"query": query}), "application/x-www-form-urlencoded")
        for row in json.loads(answer)["results"]["bindings"]:
            if row["p"]["value"].startswith("http://example.org/"):
                found[tuple(_term(row[key]) if key in row else "" for key in "spog")] += 1
    return found


def _term(cell):
    if cell["type"] in ("bnode", "uri"):
        return "_:" if cell["type"] == "bnode" else iri(cell["value"])
    return literal(cell["value"], cell.get("datatype"), cell.get("xml:lang"))


def post(url, body, media):
    request = urllib.request.Request(url, body.encode(), {"Content-Type": media, "Accept": ACCEPTED})
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return reply.read()
    except urllib.error.HTTPError as error:
        with error:
            raise RuntimeError(f"{url} answered {error.code}: {error.read().decode()[:2000]}") from None


@dataclass
class Store:
    """A server that starts empty and takes updates."""

    url: str
    update: Callable[[str], object]
    load: Callable[[str], object]
    """Replaces all that it holds by some N-Quads."""
    has_default_graph: bool = True
    has_named_graphs: bool = True

    @property
    def hides_named_graphs(self):
        """Whether a query that names no graph misses them."""
        return self.has_default_graph and self.has_named_graphs


def _by_protocol(url, update_url, data_url, media="application/n-quads", **graphs):
    def update(text):
        post(update_url, text, "application/sparql-update; charset=utf-8")

    def load(quads):
        update("DROP ALL")
        # Blazegraph reads N-Quads as ASCII.
        post(data_url, "".join(c if c.isascii() else f"\\U{ord(c):08X}" for c in quads), media)

    return Store(url, update, load, **graphs)


@contextmanager
def oxigraph_store(folder):
    address = f"127.0.0.1:{free_port()}"
    with serving([program("oxigraph"), "serve", "-b", address], folder, f"http://{address}/query") as url:
        yield _by_protocol(url, f"http://{address}/update", f"http://{address}/store")


@contextmanager
def fuseki_store(folder):
    with _fuseki(folder, "--mem", "--update") as url:
        dataset = url.removesuffix("/query")
        yield _by_protocol(url, f"{dataset}/update", dataset)


@contextmanager
def blazegraph_store(folder, *, quads=True):
    with blazegraph(folder, quads=quads) as url:
        media = "text/x-nquads" if quads else "text/turtle"
        yield _by_protocol(
            url, url, url, f"{media}; charset=utf-8", has_default_graph=not quads, has_named_graphs=quads
        )


@contextmanager
def virtuoso_store(folder):
    command, url, run = _virtuoso(folder)

    def update(text):
        post(url, urllib.parse.urlencode({"update": text}), "application/x-www-form-urlencoded")

    def load(quads):
        (folder / "data.nq").write_text(quads)
        run(
            f"delete from DB.DBA.RDF_QUAD where id_to_iri(G) like '{graph_iri('%')}'; delete from DB.DBA.load_list; "
            f"ld_dir('.', 'data.nq', '{graph_iri('default')}'); rdf_loader_run();"
        )

    with serving(command, folder, url):
        run("grant SPARQL_UPDATE to \"SPARQL\"; DB.DBA.RDF_DEFAULT_USER_PERMS_SET('nobody', 7);")
        yield Store(url, update, load, has_default_graph=False)
