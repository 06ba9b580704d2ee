"""The terms of the standard vocabularies, and the lexical forms of XSD's datatypes."""

import re
from collections.abc import Mapping

from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import XSD
from rudikpy.rdf.times import read_time

_NAMES = {
    "rdf": "type Property Statement subject predicate object Bag Seq Alt value List nil first rest XMLLiteral HTML "
    "langString dirLangString PlainLiteral JSON CompoundLiteral language direction reifies",
    "rdfs": "Resource Class Literal Datatype Container ContainerMembershipProperty Proposition subClassOf "
    "subPropertyOf comment label domain range seeAlso isDefinedBy member",
    "owl": "AllDifferent AllDisjointClasses AllDisjointProperties Annotation AnnotationProperty AsymmetricProperty "
    "Axiom Class DataRange DatatypeProperty DeprecatedClass DeprecatedProperty FunctionalProperty "
    "InverseFunctionalProperty IrreflexiveProperty NamedIndividual NegativePropertyAssertion Nothing "
    "ObjectProperty Ontology OntologyProperty ReflexiveProperty Restriction SymmetricProperty Thing "
    "TransitiveProperty allValuesFrom annotatedProperty annotatedSource annotatedTarget assertionProperty "
    "backwardCompatibleWith bottomDataProperty bottomObjectProperty cardinality complementOf "
    "datatypeComplementOf deprecated differentFrom disjointUnionOf disjointWith distinctMembers "
    "equivalentClass equivalentProperty hasKey hasSelf hasValue imports incompatibleWith intersectionOf "
    "inverseOf maxCardinality maxQualifiedCardinality members minCardinality minQualifiedCardinality "
    "onClass onDataRange onDatatype onProperties onProperty oneOf priorVersion propertyChainAxiom "
    "propertyDisjointWith qualifiedCardinality rational real sameAs someValuesFrom sourceIndividual "
    "targetIndividual targetValue topDataProperty topObjectProperty unionOf versionIRI versionInfo "
    "withRestrictions",
    "skos": "Collection Concept ConceptScheme OrderedCollection altLabel broadMatch broader broaderTransitive "
    "changeNote closeMatch definition editorialNote exactMatch example hasTopConcept hiddenLabel "
    "historyNote inScheme mappingRelation member memberList narrowMatch narrower narrowerTransitive "
    "notation note prefLabel related relatedMatch scopeNote semanticRelation topConceptOf",
    "dct": "abstract accessRights accrualMethod accrualPeriodicity accrualPolicy alternative audience available "
    "bibliographicCitation conformsTo contributor coverage created creator date dateAccepted "
    "dateCopyrighted dateSubmitted description educationLevel extent format hasFormat hasPart hasVersion "
    "identifier instructionalMethod isFormatOf isPartOf isReferencedBy isReplacedBy isRequiredBy "
    "isVersionOf issued language license mediator medium modified provenance publisher references relation "
    "replaces requires rights rightsHolder source spatial subject tableOfContents temporal title type valid "
    "Agent AgentClass BibliographicResource Box DCMIType DDC FileFormat Frequency IMT ISO3166 ISO639-2 "
    "ISO639-3 Jurisdiction LCC LCSH LicenseDocument LinguisticSystem Location LocationPeriodOrJurisdiction "
    "MESH MediaType MediaTypeOrExtent MethodOfAccrual MethodOfInstruction NLM Period PeriodOfTime "
    "PhysicalMedium PhysicalResource Point Policy ProvenanceStatement RFC1766 RFC3066 RFC4646 RFC5646 "
    "RightsStatement SizeOrDuration Standard TGN UDC URI W3CDTF",
    "geo": "SpatialThing Point lat long alt lat_long location geometry",
    "xsd": "anyURI anySimpleType anyType base64Binary boolean byte date dateTime dateTimeStamp dayTimeDuration "
    "decimal double duration float gDay gMonth gMonthDay gYear gYearMonth hexBinary ID IDREF int integer "
    "language long Name NCName NMTOKEN negativeInteger nonNegativeInteger nonPositiveInteger "
    "normalizedString positiveInteger QName short string time token unsignedByte unsignedInt unsignedLong "
    "unsignedShort yearMonthDuration minInclusive maxInclusive minExclusive maxExclusive length minLength "
    "maxLength pattern totalDigits fractionDigits",
}
VOCABULARIES: Mapping[str, frozenset[str]] = {
    WELL_KNOWN[key]: frozenset(names.split()) for key, names in _NAMES.items()
}
"""Each namespace that is closed, with its local names."""

_YEAR = r"-?\d{4,}"
_ZONE = r"(Z|[+-]\d\d:\d\d)?"
_TIME = r"\d\d:\d\d:\d\d(\.\d+)?"
_DECIMAL = r"[+-]?(\d+\.?\d*|\.\d+)"
_FORMS = {
    XSD + name: re.compile(form, re.ASCII)
    for names, form in (
        ("integer long int short byte", r"[+-]?\d+"),
        ("nonNegativeInteger unsignedLong unsignedInt unsignedShort unsignedByte", r"\+?\d+|-0+"),
        ("positiveInteger", r"\+?0*[1-9]\d*"),
        ("negativeInteger", r"-0*[1-9]\d*"),
        ("nonPositiveInteger", r"-\d+|\+?0+"),
        ("decimal", _DECIMAL),
        ("double float", rf"{_DECIMAL}([eE][+-]?\d+)?|[+-]?INF|NaN"),
        ("boolean", "true|false|0|1"),
        ("gYear", _YEAR + _ZONE),
        ("gYearMonth", rf"{_YEAR}-\d\d{_ZONE}"),
        ("date", rf"{_YEAR}-\d\d-\d\d{_ZONE}"),
        ("dateTime dateTimeStamp", rf"{_YEAR}-\d\d-\d\dT{_TIME}{_ZONE}"),
        ("time", _TIME + _ZONE),
        ("duration", r"-?P(?=.)(\d+Y)?(\d+M)?(\d+D)?(T(?=.)(\d+H)?(\d+M)?(\d+(\.\d+)?S)?)?"),
    )
    for name in names.split()
}
_CALENDAR = {XSD + name for name in ("gYearMonth", "date", "dateTime", "dateTimeStamp")}


def is_well_formed(lexical: str, datatype: str) -> bool:
    """Anything is, whose datatype has no form here."""
    form = _FORMS.get(datatype)
    if form is None:
        return True
    return bool(form.fullmatch(lexical)) and (
        datatype not in _CALENDAR or ("-00" not in lexical[1:11] and bool(read_time(lexical)))
    )
