"""Routes declared as data, from which both their checks and the OpenAPI document are made."""

import json
import re
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from http import HTTPStatus
from itertools import islice
from typing import Any, NoReturn, TypeAlias

from aiohttp import web
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match

from rudikpy.errors import suggestion
from rudikpy.rules.ruleset import Json
from rudikpy.server import schemas
from rudikpy.server.problems import ProblemError
from rudikpy.server.state import ServerState
from rudikpy.version import VERSION

API = "/api/v1"
JSON = "application/json"
PROBLEM_JSON = "application/problem+json"
MAX_WEIGHED_ERRORS = 100
STATE = web.AppKey("state", ServerState)


@dataclass(frozen=True)
class Call:
    request: web.Request
    state: ServerState
    path: Mapping[str, str]
    query: Json
    body: Any

    @property
    def source(self) -> str:
        return self.state.source(self.path["source"]).name


Handler: TypeAlias = Callable[[Call], Awaitable[Json | web.StreamResponse | None]]


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    handler: Handler
    returns: Json | None = None
    status: int = 200
    query: Json = field(default_factory=dict)
    body: Json | None = None
    media: Sequence[str] = ()
    """What it can answer in besides JSON."""
    problems: Sequence[int] = ()
    public: bool = False
    kept: bool = False
    """Its answer depends only on its URL and the database, and is kept until that changes."""

    @cached_property
    def _checkers(self) -> tuple[Draft202012Validator, Draft202012Validator]:
        return Draft202012Validator(schemas.form(**self.query)), Draft202012Validator(self.body or {})

    async def handle(self, request: web.Request) -> web.StreamResponse:
        answers = request.app[STATE].kept_answers() if self.kept else {}
        if body := answers.get(request.raw_path):
            return web.Response(body=body, content_type=JSON, charset="utf-8")
        response = await self._answer(request)
        if self.kept and isinstance(response, web.Response) and isinstance(response.body, bytes):
            answers[request.raw_path] = response.body
        return response

    async def _answer(self, request: web.Request) -> web.StreamResponse:
        query = {
            name: _typed(request.query.getall(name), self.query[name]) for name in self.query if name in request.query
        }
        if query:
            _check(self._checkers[0], query)
        body = await _json_body(request) if self.body else None
        if self.body:
            _check(self._checkers[1], body)
        defaults = {name: schema["default"] for name, schema in self.query.items() if "default" in schema}
        answer = await self.handler(Call(request, request.app[STATE], request.match_info, defaults | query, body))
        if isinstance(answer, web.StreamResponse):
            return answer
        return web.Response(status=self.status) if answer is None else web.json_response(answer, status=self.status)

    def operation(self) -> Json:
        parameters = [
            {"name": name, "in": "path", "required": True, "schema": schemas.TEXT}
            for name in re.findall(r"{(\w+)}", self.path)
        ]
        parameters += [{"name": name, "in": "query", "schema": schema} for name, schema in self.query.items()]
        content: Json = ({JSON: {"schema": self.returns}} if self.returns else {}) | {media: {} for media in self.media}
        responses = {
            str(self.status): {"description": HTTPStatus(self.status).phrase}
            | ({"content": content} if content else {})
        }
        for status in sorted({400, 401, 403, 404, *self.problems, *((413, 415) if self.body else ())}):
            responses[str(status)] = {
                "description": HTTPStatus(status).phrase,
                "content": {PROBLEM_JSON: {"schema": schemas.PROBLEM}},
            }
        described = {
            "operationId": self.handler.__name__,
            "summary": self.handler.__doc__,
            "parameters": parameters,
            "responses": responses,
        }
        body = {"requestBody": {"required": True, "content": {JSON: {"schema": self.body}}}} if self.body else {}
        return described | body | ({"security": []} if self.public else {})


class Routes(list[Route]):
    def add(self, method: str, path: str, **details: Any) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            self.append(Route(method, path, handler, **details))
            return handler

        return register


def openapi(routes: Sequence[Route], *, token: bool) -> Json:
    paths: dict[str, Json] = {}
    for route in routes:
        paths.setdefault(route.path, {})[route.method.lower()] = _referring(route.operation())
    named = {name: {key: _referring(part) for key, part in schema.items()} for name, schema in schemas.NAMED.items()}
    return {
        "openapi": "3.1.0",
        "info": {"title": "rudikpy", "version": VERSION},
        "paths": paths,
        "security": [{"token": []}] if token else [],
        "components": {"schemas": named, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    }


def _referring(value: Any) -> Any:
    """Replace each named schema by a reference to it."""
    for name, schema in schemas.NAMED.items():
        if value is schema:
            return {"$ref": f"#/components/schemas/{name}"}
    if isinstance(value, dict):
        return {key: _referring(part) for key, part in value.items()}
    return [_referring(part) for part in value] if isinstance(value, list) else value


def _typed(texts: list[str], schema: Json) -> object:
    if len(texts) > 1:
        return texts
    is_number = schema.get("type") == "integer" and re.fullmatch(r"-?[0-9]{1,18}", texts[0])
    return int(texts[0]) if is_number else texts[0].encode(errors="replace").decode()


async def _json_body(request: web.Request) -> object:
    # A form in another site's page cannot send this type without asking first.
    if request.content_type != JSON:
        raise ProblemError(415, f"send the body as {JSON}")

    def refuse(text: str) -> NoReturn:
        raise ValueError(f"{text} is not a number")

    try:
        body = json.loads(await request.read(), parse_constant=refuse, parse_float=_whole_if_possible)
        json.dumps(body, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError) as error:
        raise ProblemError(400, f"the body is not valid JSON: {error}") from None
    return body


def _whole_if_possible(text: str) -> float:
    """JSON Schema counts 5.0 as an integer."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _check(checker: Draft202012Validator, value: object) -> None:
    errors = checker.iter_errors(value)
    if (first := next(errors, None)) is None:
        return
    if first.validator == "maxItems":
        where = ".".join(map(str, first.absolute_path))
        raise ProblemError(400, f"{where} is too long: it may have {first.validator_value:,} items")
    error = best_match([first, *islice(errors, MAX_WEIGHED_ERRORS)])
    message = error.message[-300:]
    if error.validator == "additionalProperties" and isinstance(error.schema, dict):
        known = error.schema["properties"]
        unknown = next(key for key in error.instance if key not in known)
        message = f"a client cannot give {unknown[:80]!r}.{suggestion(unknown[:80], known)}"
    where = ".".join(map(str, error.absolute_path))
    raise ProblemError(400, f"{where}: {message}" if where else message)
