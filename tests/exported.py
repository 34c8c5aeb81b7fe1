"""Run exported code in each language."""

import shutil
import subprocess
import sys

import numpy as np
import pytest

COMMANDS = {
    "python": ("py", [[sys.executable, "test_clt.py"]]),
    "c": (
        "c",
        [["gcc", "-std=c99", "-pedantic", "-Wall", "-Werror", "-O2", "test_clt.c", "-lm", "-o", "run"], ["./run"]],
    ),
    "r": ("R", [["Rscript", "test_clt.R"]]),
    "octave": ("m", [["octave", "--no-gui", "--quiet", "test_clt.m"]]),
}


def execute(commands, folder):
    if not shutil.which(commands[0][0]):
        pytest.skip(f"{commands[0][0]} is not installed")
    for command in commands:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_script(language, source, script, folder):
    """What a script prints that uses the function clt."""
    extension, commands = COMMANDS[language]
    (folder / f"clt.{extension}").write_text(source)
    (folder / f"test_clt.{extension}").write_text(script + "\n")
    return execute(commands, folder)


def values_at(language, source, points, folder):
    """A row of the fields for each point. Where Python raises, the row is NaN as in the other languages."""
    points = [list(map(float, point)) for point in points]
    if language == "python":
        exec(source, names := {})

        def row(point):
            try:
                return list(names["clt"](*point))
            except ValueError as error:
                assert "outside the domain" in str(error)
                return [np.nan] * len(names["clt_result"]._fields)

        return np.array(list(map(row, points)))
    calls = [f"clt({', '.join(v.hex() if language == 'r' else repr(v) for v in point)})" for point in points]
    if language == "c":
        script = f"""#include <stdio.h>
#include <string.h>
#include "clt.c"
static void show(clt_result result) {{
    double values[sizeof result / sizeof(double)];
    memcpy(values, &result, sizeof result);
    for (size_t k = 0; k < sizeof result / sizeof(double); k++) printf("%.17g ", values[k]);
}}
int main(void) {{ {" ".join(f"show({call});" for call in calls)} return 0; }}"""
    elif language == "r":
        script = "\n".join(['source("clt.R")', *(f'cat(sprintf("%.17g ", unlist({call})))' for call in calls)])
    else:
        script = "\n".join(f"fprintf('%.17g ', cell2mat(struct2cell({call})));" for call in calls)
    return np.array(run_script(language, source, script, folder).split(), float).reshape(len(points), -1)
