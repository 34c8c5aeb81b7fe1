"""Describe the public surface: names, arguments, flags, JSON fields and exit codes.

At a release, `python tests/surface.py > tests/data/surface_VERSION.json` records what it adds. Of a class or a result,
that is the members which the manual or a docstring names.
"""

import dataclasses
import functools
import importlib
import inspect
import json
import re
import shlex

import numpy as np
import scipy.stats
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
    "derive x^2 --c 1/2 --correction --digits 5",
    "derive log(x) --c 1 --no-verify",
    "derive 1/x --nonzero --at c=2 --no-verify",
    "derive x --model 'Wishart(c1) - Wigner()' --plus 'x: Wishart(c2)' --no-verify",
    "derive x --population 1,3 --kurtosis 1 --no-verify",
    "value x --model beta --c1 1/2 --c2 1/3 --nonzero --digits 5",
    "check Sigma 1/S --trace --center 1/(1-c)",
    "check {data}/claims_v1_0.2.0.toml",
    "law --model 'Wishart(2) + 1' --exact --expect abs(x-2)",
    "extremes --c 1/2 --spikes 4 --digits 5",
    "tracy-widom --beta 2",
    "tracy-widom --pdf 0 --cdf 0 --sf 0 --logcdf 0 --logsf 0 --ppf 0.5",
    "trace Sigma S --c 1/2 --population 1,3 --digits 5",
    "optimal --c 1/2 --spikes 3/2",
    "power two_sample_lrt --n 50 --n2 60 --p 10 --spikes 2",
    *(f"{name} {{data}}/x60x12.csv" for name in ("fit", "shrink", "estimate t^2", "estimate population")),
    *(f"test {name} {{data}}/x60x12.csv" for name in ("independence", "largest-root", "repeated-measures")),
    "test equal-covariances {data}/x60x12.csv {data}/y80x12.csv",
    "test manova {data}/groups24x3.csv --group group --statistic pillai",
    "test john {data}/x60x12.csv --permutations 9",
)
# Words of the manual that are also the names of members for rmtsym's own use.
HOMONYMS = {"size", "steps", "average", "matrix", "rows", "ratios", "whole"}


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
    report, law, edges = clt.verify(5), rs.law(half), rs.extremes(half)
    kinds = (rs.Beta, rs.SignalPlusNoise, rs.Separable, rs.Elliptical, rs.Correlation)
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
        **{f"{kind.__name__}()": kind() for kind in kinds},
        **{"Fixed()": rs.Fixed([1, 2]), "y + z": half + rs.Wigner(), "clt + clt": clt + clt},
        **{"correction": clt.correction, "correction.evaluate()": clt.correction.evaluate(5)},
        **{"extremes()": edges, "extremes().evaluate()": edges.evaluate(5), "extremes().spike": edges.spikes[0]},
        **{"TracyWidom()": rs.TracyWidom(1), "trace()": rs.trace(["Sigma", "S"], half)},
        "optimal_f()": rs.optimal_f(rs.Wishart("1/2"), rs.Wishart("1/2", spikes=["3/2"])),
        "fit_spiked()": rs.stats.fit_spiked(data),
        "estimate()": rs.stats.estimate("t^2", data),
        "estimate_population()": rs.stats.estimate_population(data),
    }


@functools.cache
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


@functools.cache
def answer(command):
    result = run(*(word.format(data=DATA) for word in shlex.split(command)), "--json")
    return {"status": result.exit_code, "fields": sorted(json_fields(json.loads(result.stdout or "{}")))}


def named_in(text):
    """The words of its code spans and examples."""
    code = re.findall(r"`([^`\n]+)`", text) + re.findall(r">>> (.*)", text)
    return set(re.findall(r"\w+", " ".join(code)))


def documented_surface():
    root, objects = DATA.parent.parent, results()
    pages = [root / "README.md", *(page for page in root.glob("docs/*.md") if page.stem != "architecture")]
    modules = [importlib.import_module("rmtsym" + suffix) for suffix in MODULES]
    public = [getattr(module, name) for module in modules for name in module.__all__]
    everywhere = named_in("\n".join([*(page.read_text() for page in pages), *(item.__doc__ or "" for item in public)]))

    def is_named(label):
        owner, _, name = label.rpartition(".")
        if owner not in objects and owner not in ("rmtsym.CLT", "rmtsym.Spectrum"):
            return True
        kind = type(objects[owner]) if owner in objects else getattr(rs, owner.removeprefix("rmtsym."))
        # A record's fields, and a method with an example of its own, are there to be used.
        is_field = not issubclass(kind, rs.CLT) and name in getattr(
            kind, "__dataclass_fields__", getattr(kind, "_fields", ())
        )
        has_example = ">>>" in (getattr(getattr(kind, name, None), "__doc__", None) or "")
        like_scipy = kind is rs.TracyWidom and hasattr(scipy.stats.norm(), name)
        is_word = name in everywhere | named_in(kind.__doc__ or "") and not {name, label} & HOMONYMS
        return is_field or has_example or like_scipy or is_word

    return {label: arguments for label, arguments in python_surface().items() if is_named(label)}


if __name__ == "__main__":
    parts = {"python": documented_surface(), "flags": flags(), "commands": {line: answer(line) for line in COMMANDS}}
    for earlier in (json.loads(text) for path in DATA.glob("surface_*.json") if (text := path.read_text())):
        parts = {
            name: {k: v for k, v in part.items() if (k, v) not in earlier[name].items()} for name, part in parts.items()
        }
    lines = (",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in parts.values())
    print("{" + ",\n".join(f'"{name}": {{\n{text}\n}}' for name, text in zip(parts, lines, strict=True)) + "}")
