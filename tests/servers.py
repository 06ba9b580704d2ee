"""Real SPARQL servers on loopback, for the tests and the benchmarks."""

import gzip
import shutil
import socket
import subprocess
import sys
import time
import urllib.parse
import urllib.request
import zipfile
from contextlib import contextmanager
from pathlib import Path

START_SECONDS = 120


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


@contextmanager
def virtuoso(folder, graphs, max_rows=10_000, buffers=20_000):
    """Serve each file of `graphs` in the graph named by `graph_iri`."""
    command, isql = [program("virtuoso-t"), "+foreground", "+configfile", "v.ini"], program("isql-vt")
    sql, http = f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}"
    (folder / "v.ini").write_text(
        "[Database]\nDatabaseFile = v.db\nErrorLogFile = v.log\nLockFile = v.lck\nTransactionFile = v.trx\n"
        f"xa_persistent_file = v.pxa\n[Parameters]\nServerPort = {sql}\nDisableUnixSocket = 1\nDirsAllowed = .\n"
        f"NumberOfBuffers = {buffers}\n[HTTPServer]\nServerPort = {http}\nServerThreads = 10\n"
        f"[SPARQL]\nResultSetMaxRows = {max_rows}\n"
    )
    url = f"http://{http}/sparql"
    with serving(command, folder, url):
        steps = [
            f"ld_dir('.', '{unpacked(path, folder / f'{name}.nt').name}', '{graph_iri(name)}');"
            for name, path in graphs.items()
        ]
        # isql exits with 0 whatever happens, so the loader's own table is asked.
        check = "select concat('failed ', cast(count(ll_error) as varchar), '.') from DB.DBA.load_list;"
        script = f"exec={' '.join(steps)} rdf_loader_run(); checkpoint; {check}"
        report = subprocess.run([isql, sql, "dba", "dba", script], capture_output=True, text=True, check=True)
        assert "failed 0." in report.stdout and not report.stderr, report  # noqa: PT018
    # Its query plans are poor until the first restart after a bulk load.
    with serving(command, folder, url):
        yield url


@contextmanager
def oxigraph(folder, path):
    executable, address = program("oxigraph"), f"127.0.0.1:{free_port()}"
    data = unpacked(path, folder / "graph.nt")
    subprocess.run([executable, "load", "-l", "db", "-f", data], cwd=folder, check=True, capture_output=True)
    with serving([executable, "serve", "-l", "db", "-b", address], folder, f"http://{address}/query") as url:
        yield url


@contextmanager
def fuseki(folder, path, *options):
    jars = Path(__file__).parent / "fuseki" / "target" / "dependency"
    if not jars.is_dir():
        raise NotInstalledError("Fuseki is not installed; run `make fuseki`")
    port = free_port()
    command = [program("java"), "-cp", jars / "*", "org.apache.jena.fuseki.main.cmds.FusekiMainCmd", "--localhost"]
    command += ["--port", str(port), *options, "--file", unpacked(path, folder / "graph.nt"), "/graph"]
    with serving(command, folder, f"http://127.0.0.1:{port}/graph/query") as url:
        yield url


@contextmanager
def blazegraph(folder, path):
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
    )
    java, port = [program("java"), "-Xmx2g", "-cp", jar], free_port()
    load = ["com.bigdata.rdf.store.DataLoader", "-namespace", "kb", properties, unpacked(path, folder / "graph.nt")]
    subprocess.run([*java, *load], cwd=folder, check=True, capture_output=True)
    command = [*java, "-Djetty.host=127.0.0.1", f"-Djetty.home={folder / 'war'}"]
    command += [f"-Djetty.overrideWebXml={folder / 'war' / 'WEB-INF' / 'override-web.xml'}"]
    command += ["com.bigdata.rdf.sail.webapp.NanoSparqlServer", "-jettyXml", folder / "jetty.xml", str(port), "kb"]
    with serving([*command, properties], folder, f"http://127.0.0.1:{port}/blazegraph/namespace/kb/sparql") as url:
        yield url
