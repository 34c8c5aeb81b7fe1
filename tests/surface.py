"""Describe the public surface: names, arguments, flags, JSON fields and exit codes.

At a release, `python tests/surface.py > tests/data/surface_VERSION.json` records it.
"""

import dataclasses
import importlib
import inspect
import json
import shlex

import numpy as np
import typer
from support import DATA, run

import rmtsym as rs
from rmtsym.cli.main import app

MODULES = ("", ".stats", ".plots", ".testing", ".gaussian", ".statistics")
COMMANDS = (
    "derive 1/(x+1) --at c=1/2 --digits 10 --expand 1 --explain",
    "derive x x^2 --no-verify --model fisher",
    "derive john --no-verify --mixing 1,2",
    "derive 'log(x'",
    "derive x --no-such-option",
    "value x^2 --at c=1/2 --digits 10 --spikes 3",
    "value x x^2 --model wigner --float64",
    "value 'erf(100+x)' --c 1/2 --digits 5",
    "simulate x --c 1/2 --p 4 --replications 20",
    "check x --variance 2y",
    "check x --variance 3c",
    "check {data}/claims_v1.toml",
    "emit x --language c",
    "table x --grid c=1/2 --digits 5",
    "law --c 1/2 --spikes 4 --pdf 1 --cdf 1 --ppf 0.5 --stieltjes 1+i --moment 2",
    "law --c 1/2 --mixing 1,9 --split",
    "moments 2 --inverse --clt",
    "power clrt --n 100 --population 'ar1(1/5,20)'",
    "power clrt --n 100 --population 'equicorrelation(rho,10)' --observed 2",
    *(f"test {name} {{data}}/x60x12.csv" for name in ("clrt", "lrt", "rlrt", "john", "t1", "classify", "tn")),
    "test estimate-mixing {data}/x60x12.csv --components 1",
    "test spectral {data}/x60x12.csv --f x^2",
    *(f"test {name} {{data}}/x60x12.csv {{data}}/y80x12.csv" for name in ("clrt", "lrt", "pseudo-lrt")),
    "test t3 {data}/x60x12.csv {data}/y80x12.csv --permutations 9",
    "test clrt {data}/none.csv",
)


def arguments_of(function):
    """[name, kind, default] for each argument, in order."""
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def members_of(label, owner):
    names = set(dir(owner)) - set(dir("") if isinstance(owner, str) else dir(()))
    names |= {field.name for field in dataclasses.fields(owner)} if dataclasses.is_dataclass(owner) else set()
    found = {}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = inspect.getattr_static(owner, name, None)
        is_method = inspect.isfunction(member) or isinstance(member, staticmethod)
        # A result's static methods build it from the engine's own objects.
        if inspect.isclass(owner) or isinstance(owner, rs.Spectrum) or not isinstance(member, staticmethod):
            found[f"{label}.{name}"] = arguments_of(getattr(owner, name)) if is_method else None
    return found


def results():
    """One of each kind of object that the public functions return."""
    half, data = rs.Wishart("1/2", spikes=[4]), np.loadtxt(DATA / "x60x12.csv", delimiter=",")
    clt, check, claims = (
        rs.derive("1/(x+1)", half),
        rs.check("x", variance="3c"),
        rs.check_file(DATA / "claims_v1.toml"),
    )
    report, law = clt.verify(5), rs.law(half)
    return {
        **{"derive()": clt, "named": clt.named, "root": clt.named.roots[0], "verify()": report, "worst": report.worst},
        **{"evaluate()": clt.evaluate(), "expand()": rs.derive("x").expand(), "explain()": clt.explain()},
        **{"delta()": rs.derive("john"), "moments()": rs.moments(2, half), "law()": law, "spike": law.spikes[0]},
        **{"integrate()": rs.integrate("x", half, 5), "reference()": rs.reference("x", half, 5)},
        **{"check()": check, "finding": check.findings["variance"], "audit()": claims, "entry": claims.entries[0]},
        **{"Wishart()": half, "Fisher()": rs.Fisher(), "Wigner()": rs.Wigner(), "Mixture()": rs.Mixture(mixing=[1, 2])},
        "Spectrum()": rs.Spectrum([1, 2]),
        "simulate()": rs.simulate("x", half, p=4, replications=10, rng=0),
        "read_table()": rs.read_table(DATA / "x60x12.csv"),
        "clrt()": rs.stats.clrt(data),
        "classify()": rs.stats.classify(data, rng=0),
        "estimate_mixing()": rs.stats.estimate_mixing(data, 1),
        "power()": rs.stats.power("x", [1, 2], n=20, p=2),
        "confidence_set()": rs.stats.confidence_set(2.5, "x", lambda a: [a, a], (0.5, 2), n=20, p=2, scan=4),
    }


def python_surface():
    found = {}
    for module in (importlib.import_module("rmtsym" + suffix) for suffix in MODULES):
        for name in module.__all__:
            label, item = f"{module.__name__}.{name}", getattr(module, name)
            if inspect.isclass(item) and issubclass(item, Exception):
                found |= {f"{label} is a {base.__name__}": None for base in item.__mro__}
            elif item is rs.CLT or item is rs.Spectrum:
                found |= members_of(label, item)
            else:
                found[label] = arguments_of(item) if callable(item) else None
    for label, result in results().items():
        found |= members_of(label, result)
    return found


def flags():
    """{command and flag: [whether it takes a value, whether it repeats, its default]}; arguments by position."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        positional = [item for item in command.params if item.param_type_name == "argument"]
        for item in command.params:
            spellings = [positional.index(item)] if item in positional else [*item.opts, *item.secondary_opts]
            shape = [not getattr(item, "is_flag", False), item.multiple or item.nargs == -1, repr(item.default)]
            found |= {f"{name} {spelling}": shape for spelling in spellings}
    return found


def json_fields(value, path=""):
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else (("", item) for item in value)
        return set().union(*(json_fields(item, f"{path}/{key}") for key, item in items))
    return {f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"}


def answer(command):
    result = run(*(word.format(data=DATA) for word in shlex.split(command)), "--json")
    return {"status": result.exit_code, "fields": sorted(json_fields(json.loads(result.stdout or "{}")))}


if __name__ == "__main__":
    parts = {"python": python_surface(), "flags": flags(), "commands": {line: answer(line) for line in COMMANDS}}
    lines = (",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in parts.values())
    print("{" + ",\n".join(f'"{name}": {{\n{text}\n}}' for name, text in zip(parts, lines, strict=True)) + "}")
