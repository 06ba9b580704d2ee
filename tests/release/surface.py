"""What a program can rely on, read off whichever rudikpy is installed. The recorder and the tests both use this."""

import inspect
import json
import re
import subprocess
import sys

import click

import rudikpy
from rudikpy.cli import rudikpy as command

MADE_ONLY_BY_US = ("Finding", "Findings", "KnowledgeGraph")
CLAIMS = [("Ada_Birchby", "child", "Freya_Birchby"), ("Freya_Birchby", "child", "Ada_Birchby")]
# Their keys are terms, and not part of the format.
KEYED_BY_DATA = ("labels", "names", "variables")


def parameters(function):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def described(thing):
    if not inspect.isclass(thing):
        return {"parameters": parameters(thing), "coroutine": inspect.iscoroutinefunction(thing)}
    if issubclass(thing, dict):
        return {"members": sorted(thing.__annotations__)}
    if issubclass(thing, Exception):
        return {"bases": [base.__name__ for base in thing.__mro__]}
    members = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
    members = sorted(name for name in members if not name.startswith("_") or name in ("__iter__", "__len__"))
    methods = {name: parameters(getattr(thing, name)) for name in members if callable(getattr(thing, name, None))}
    return {"parameters": parameters(thing), "members": members, "methods": methods}


def python_api():
    return {name: described(getattr(rudikpy, name)) for name in rudikpy.__all__}


def documented(api, manual):
    """The part of `python_api` that a release's manual shows. Only that is promised."""

    def is_shown(name):
        return name.startswith("__") or re.search(rf"[`.(]{name.removesuffix('_async')}\b", manual)

    shown = {}
    for name, about in api.items():
        shown[name] = dict(about)
        if "methods" in about:
            shown[name]["members"] = list(filter(is_shown, about["members"]))
            shown[name]["methods"] = {method: own for method, own in about["methods"].items() if is_shown(method)}
            if name in MADE_ONLY_BY_US:
                del shown[name]["parameters"]
    return shown


def commands(group=command, prefix=""):
    found = {}
    for name, entry in group.commands.items():
        if isinstance(entry, click.Group):
            found |= commands(entry, f"{prefix}{name} ")
            continue
        found[prefix + name] = {
            "arguments": [[p.name, p.nargs, p.required] for p in entry.params if isinstance(p, click.Argument)],
            "flags": {
                flag: {
                    "takes": "nothing" if p.is_flag else "many" if p.multiple else "one",
                    "required": p.required,
                    "choices": list(getattr(p.type, "choices", ())),
                }
                for p in entry.params
                if isinstance(p, click.Option)
                for flag in (*p.opts, *p.secondary_opts)
            },
        }
    return found


def key_paths(value, path=""):
    """Every key of a JSON document with its type, such as `.rules[].head.s str`."""
    if isinstance(value, dict) and not path.endswith(KEYED_BY_DATA):
        return {found for key, part in value.items() for found in key_paths(part, f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{path} list", *(found for part in value for found in key_paths(part, f"{path}[]"))}
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return set() if value is None else {f"{path} {kind}"}


def run(folder, *arguments):
    call = [sys.executable, "-P", "-m", "rudikpy", *map(str, arguments)]
    return subprocess.run(call, cwd=folder, capture_output=True, text=True, check=True).stdout


def outputs(folder, rules):
    """The keys of each command's JSON, and the header of its CSV."""
    (folder / "claims.tsv").write_text("".join("\t".join(claim) + "\n" for claim in CLAIMS))
    (folder / "true.tsv").write_text("Ada_Birchby\tchild\tAda_Dunson\n")
    (folder / "false.tsv").write_text("Ada_Dunson\tchild\tAda_Birchby\n")
    splits = ("--train", "demo", "--valid", "true.tsv", "--test", "true.tsv")
    calls = {
        "mine": ("mine", "demo", "-p", "child"),
        **{
            f"mine {strategy}": ("mine", "demo", "-p", "child", "--strategy", strategy)
            for strategy in ("paper", "exhaustive", "schema")
        },
        "inspect": ("inspect", "demo"),
        "audit": ("audit", "demo", "-p", "child"),
        **{name: (name, "demo", rules) for name in ("score", "errors", "refine")},
        # With some left unlisted, it has a note.
        "predict": ("predict", "demo", rules, "--min-score", "0.37"),
        "predict --false": ("predict", "demo", rules, "--false", "--limit", "5"),
        "check": ("check", "demo", rules, "claims.tsv"),
        "evaluate links": ("evaluate", "links", *splits),
        "evaluate claims": (
            *("evaluate", "claims", *splits),
            *("--valid-negatives", "false.tsv", "--test-negatives", "false.tsv"),
        ),
        "cache info": ("cache", "info"),
    }
    return {
        name: {
            "json": sorted(key_paths(json.loads(run(folder, *call, "--format", "json")))),
            "csv": run(folder, *call, "--format", "csv").splitlines()[0].split(","),
        }
        for name, call in calls.items()
    }


def routes(server):
    """Each operation's parameters and the schemas of its request and replies, with references filled in."""
    document = server.get("openapi.json")

    def whole(value):
        if isinstance(value, list):
            return [whole(part) for part in value]
        if not isinstance(value, dict):
            return value
        if "$ref" in value:
            return whole(document["components"]["schemas"][value["$ref"].rpartition("/")[2]])
        return {key: whole(part) for key, part in value.items() if key not in ("description", "summary")}

    return {
        f"{method.upper()} {path}": {
            "parameters": {p["name"]: whole(p["schema"]) for p in operation["parameters"]},
            "body": whole(operation.get("requestBody", {}).get("content", {})),
            "statuses": {status: sorted(reply.get("content", ())) for status, reply in operation["responses"].items()},
        }
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }
