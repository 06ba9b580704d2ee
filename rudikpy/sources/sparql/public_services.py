"""The public services that have a preset. Each is known by its host, however the user names it."""

from dataclasses import dataclass

from rudikpy.sources.sparql import addresses


@dataclass(frozen=True)
class PublicService:
    preset: str
    domain: str
    """The service is at this host and at every host under it."""
    wants_contact: bool = False


_SERVICES = (
    PublicService("dbpedia", "dbpedia.org"),
    PublicService("wikidata", "wikidata.org", wants_contact=True),
    PublicService("yago", "yago-knowledge.org"),
)
_WIKIDATA_MAIN_HOSTS = ("query.wikidata.org", "query-main.wikidata.org", "query-next.wikidata.org")


def public_service(url: str) -> PublicService | None:
    return next((service for service in _SERVICES if f".{_host(url)}".endswith(f".{service.domain}")), None)


def notes_on(url: str) -> list[str]:
    """What the user should know about the data at this address."""
    if _host(url) in _WIKIDATA_MAIN_HOSTS:
        return ["Wikidata's main endpoint lacks scholarly articles, which are at query-scholarly.wikidata.org"]
    return []


def _host(url: str) -> str:
    return addresses.origin(url)[1].removesuffix(".")
