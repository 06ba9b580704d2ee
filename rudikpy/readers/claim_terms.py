"""Which of the source's terms the names in a claim mean. No name's meaning depends on another row."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from rudikpy.arrays import NONE, Ints, distinct
from rudikpy.context import RunContext
from rudikpy.graph.directory import MAX_SUGGESTIONS, Directory, LabelLookup, suggestions
from rudikpy.graph.edges import Edges
from rudikpy.graph.entities import Manners
from rudikpy.graph.graph import MAX_LISTED_FACTS, Graph
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.kinds import ObjectKind
from rudikpy.graph.resolving import predicate_meant, resolve_predicates
from rudikpy.graph.source import PredicateFilter
from rudikpy.rdf.names import OPAQUE, Names, UnknownName
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Fact, Term, bare, bare_name, external, is_literal, is_variable, name_of, split_literal
from rudikpy.readers.claim_values import ValueReader
from rudikpy.readers.tables.cell_terms import spelling_of

SAMPLED_PREDICATES = 3  # Enough to see a source's main namespaces.

_Meanings: TypeAlias = dict[Term, Term | UnknownName]


class Claim(NamedTuple):
    fact: Fact
    unknown: tuple[UnknownName, ...] = ()

    @classmethod
    def of(cls, *parts: Term | UnknownName) -> "Claim":
        s, p, o = (part.term if isinstance(part, UnknownName) else part for part in parts)
        return cls((s, p, o), tuple(dict.fromkeys(part for part in parts if isinstance(part, UnknownName))))

    @property
    def is_ambiguous(self) -> bool:
        return any(name.ambiguous for name in self.unknown)

    def knowing(self, terms: Collection[Term]) -> "Claim":
        """The same claim, where these terms are known though the source lacks them."""
        return self._replace(unknown=tuple(name for name in self.unknown if name.ambiguous or name.term not in terms))


class ClaimReader:
    def __init__(self, graph: Graph, run: RunContext) -> None:
        self._graph = graph
        self._run = run
        self._labels = LabelLookup(graph, run)
        self._typical: Ints | None = None

    async def read(self, rows: Sequence[Fact], *, required: bool) -> list[Claim]:
        """A variable stays as it is. If a predicate is `required`, it is an error that the source has none of them."""
        predicates = await self._predicates({p for _, p, _ in rows}, required=required)
        written: dict[tuple[Term, int], set[Term]] = defaultdict(set)
        for s, p, o in rows:
            written[p, 0].add(s)
            written[p, 2].add(o)
        ends: dict[tuple[Term, int], _Meanings] = {}
        for (p, side), terms in sorted(written.items()):
            predicate = predicates[p]
            named = {term for term in terms if not is_variable(term)}
            if isinstance(predicate, UnknownName):
                ends[p, side] = await self._ends(named, await self._typical_entities(), is_object=side == 2)
            elif named:
                facts = (await self._graph.sample(predicate)).facts
                ends[p, side] = await self._ends(named, facts.o if side else facts.s, is_object=side == 2)
            else:
                ends[p, side] = {}
        return [Claim.of(ends[p, 0].get(s, s), predicates[p], ends[p, 2].get(o, o)) for s, p, o in rows]

    async def _predicates(self, written: Collection[Term], *, required: bool) -> _Meanings:
        found = {term: meant for term in sorted(written) if (meant := await predicate_meant(self._graph, term))}
        meanings: _Meanings = dict(found)
        if lacking := sorted(set(written) - found.keys()):
            known = await self._graph.predicates()
            labelled = ((label, term) for term, label in (await self._graph.labels(known)).items())
            directory = Directory([*((name_of(term), term) for term in known), *labelled])
            for term in lacking:
                called = directory.called(_text(term)) if bare_name(term) is not None else []
                if len(called) == 1:
                    meanings[term] = called[0]
                elif called:
                    meanings[term] = await self._ambiguous(term, called)
                else:
                    meanings[term] = await self._unknown(term, term, "predicate", [directory])
            # This words the note about them, or the error.
            terms = {meant.term if isinstance(meant, UnknownName) else meant for meant in meanings.values()}
            await resolve_predicates(self._graph, terms, self._run, required=required)
        return meanings

    async def _ends(self, written: Collection[Term], usual: Ints, *, is_object: bool) -> _Meanings:
        """The `usual` terms are those that the source has in the same place."""
        manners = Manners(self._graph, usual)
        values = ValueReader(self._graph, usual if is_object else NONE, manners)
        takes_entities = not values.kinds or ObjectKind.ENTITY in values.kinds
        meanings: _Meanings = {}
        readings: dict[Term, list[Term]] = {}
        for term in sorted(written):
            name = _name(term)
            own = [*await self._graph.catalogue.expansions(bare_name(term) or ""), *manners.readings(term)]
            if found := manners.usual_among(own):
                meanings[term] = found
            elif name is not None and (values.expects(name) or not takes_entities):
                meanings[term] = values.read(name)
            elif is_literal(term) and is_object and (name is None or values.kinds != [ObjectKind.ENTITY]):
                meanings[term] = term
            else:
                readings[term] = [one for one in (*own, term) if not is_literal(one)]
        # Where entities are numbered, a number is rather a name that the source lacks.
        is_numbered = any(spelling_of(name_of(term)) for term in manners.sample if not is_literal(term))
        for term, meant in (await self._entities(readings, usual)).items():
            name = _name(term)
            if is_object and name is not None and isinstance(meant, UnknownName) and not meant.ambiguous:
                is_value = values.kinds[:1] == [ObjectKind.TEXT] or (spelling_of(name) and not is_numbered)
                meanings[term] = values.read(name) if is_value else meant
            else:
                meanings[term] = meant
        return meanings

    async def _entities(self, readings: Mapping[Term, Sequence[Term]], usual: Ints) -> _Meanings:
        """A name is tried in its `readings`, then in the source's main namespaces, and last as a label."""
        meanings = await self._first_known(readings)
        if readings.keys() == meanings.keys():
            return meanings
        typical = await self._typical_entities()
        manners = Manners(self._graph, typical)
        meanings |= await self._first_known({term: manners.readings(term) for term in readings if term not in meanings})
        lacking = [term for term in readings if term not in meanings]
        if not lacking:
            return meanings
        labelled = await self._labels.called({_text(term) for term in lacking if _may_be_label(term)})
        directories = [await self._labels.listed(), self._by_local_name(distinct(usual, typical))]
        for term in lacking:
            called = labelled[_text(term)] if _may_be_label(term) else []
            if len(called) == 1:
                meanings[term] = called[0]
            elif called:
                meanings[term] = await self._ambiguous(term, called)
            else:
                new = next(filter(can_ask_about, readings[term]), bare(_text(term)) if is_literal(term) else term)
                meanings[term] = await self._unknown(term, new, "entity", directories)
        return meanings

    async def _first_known(self, readings: Mapping[Term, Sequence[Term]]) -> _Meanings:
        known = await self._known({one for own in readings.values() for one in own if not is_literal(one)})
        return {
            term: next(filter(known.__contains__, own)) for term, own in readings.items() if known.intersection(own)
        }

    async def _known(self, entities: Iterable[Term]) -> set[Term]:
        """Those that are the subject or the object of some fact."""
        graph = self._graph
        known: set[Term] = set()
        waiting = sorted(filter(graph.source.can_look_up, entities))
        for incoming in (False, True):
            # An entity with more edges than the cap comes back as unknown, which says as much as its edges would.
            found = await graph.neighbourhoods(graph.ids(waiting), incoming=incoming, cap=1, along=PredicateFilter())
            having = set(distinct(found.edges.o if incoming else found.edges.s, found.unknown).tolist())
            known.update(term for term in waiting if term_id(term) in having)
            waiting = [term for term in waiting if term not in known]
        return known

    async def _typical_entities(self) -> Ints:
        """Those of the largest predicates that are cheap to list, or else of the smallest."""
        if self._typical is None:
            graph = self._graph
            sizes = {
                p: n for p, n in (await graph.predicates()).items() if graph.admits_in_body(p) and can_ask_about(p)
            }
            chosen = sorted(sizes, key=lambda p: sizes[p] if sizes[p] > MAX_LISTED_FACTS else -sizes[p])[
                :SAMPLED_PREDICATES
            ]
            nodes = Edges.union([(await graph.sample(predicate)).facts for predicate in chosen]).nodes()
            self._typical = nodes[~literal_ids(nodes)]
        return self._typical

    def _by_local_name(self, nodes: Ints) -> Directory:
        return Directory((name_of(term), term) for term in self._graph.terms(distinct(nodes[~literal_ids(nodes)])))

    async def _unknown(self, written: Term, term: Term, noun: str, directories: Iterable[Directory]) -> UnknownName:
        near = suggestions(_text(written), directories)
        return UnknownName(term, f"There is no {noun} {external(written)}.{await self._question(near)}", tuple(near))

    async def _ambiguous(self, written: Term, namesakes: Sequence[Term]) -> UnknownName:
        name = _text(written)
        near = namesakes[:MAX_SUGGESTIONS]
        message = f"{name} is ambiguous: {len(namesakes):,} things have that name.{await self._question(near)}"
        return UnknownName(bare(name), message, tuple(near), ambiguous=True)

    async def _question(self, near: Sequence[Term]) -> str:
        labels = await self._graph.labels(term for term in near if OPAQUE.fullmatch(name_of(term)))
        names = Names(near, labels, self._graph.options.prefixes)
        return f" Did you mean {' or '.join(map(names.short, near))}?" if near else ""


def _name(term: Term) -> str | None:
    """What was written, if that was a bare name, or a text in quotes without a datatype or a language."""
    if is_literal(term):
        lexical, datatype, language = split_literal(term)
        return None if datatype or language else lexical
    return bare_name(term)


def _may_be_label(term: Term) -> bool:
    return is_literal(term) or bare_name(term) is not None


def _text(term: Term) -> str:
    return split_literal(term)[0] if is_literal(term) else name_of(term)
