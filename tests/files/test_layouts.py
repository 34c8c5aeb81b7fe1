"""Files as they come from data libraries, spreadsheets and other programs."""

import gzip
import re
import shutil
import subprocess

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from support import run, run_json

import rmtsym as rs

VALUES = np.round(2 * np.random.default_rng(1).standard_normal((14, 3)), 2)
NAMES = ["north", "south", "east"]
MONTHS = [202100 + 100 * (k // 12) + k % 12 + 1 for k in range(14)]


def rows(first=None, separator=","):
    labelled = VALUES.tolist() if first is None else ([a, *b] for a, b in zip(first, VALUES.tolist(), strict=True))
    return "".join(separator.join(map(str, row)) + "\n" for row in labelled)


def genes(*between):
    return "".join(
        "\t".join([name, *between, *map(str, row)]) + "\n" for name, row in zip(NAMES, VALUES.T, strict=True)
    )


SAMPLES = [f"GSM{k}" for k in range(14)]
SERIES = '!Series_title\t"A series"\n!Sample_characteristics_ch1' + '\t"site: a"\t"site: b"' * 7
SERIES += "\n!series_matrix_table_begin\nID_REF\t" + "\t".join(SAMPLES) + f"\n{genes()}!series_matrix_table_end\n"
DATASET = "^DATASET = GDS1\n" + "".join(
    f"^SUBSET = {k}\n!subset_description = {'ab'[k]}\n"
    f"!subset_sample_id = {','.join(SAMPLES[k::2])}\n!subset_type = site\n"
    for k in (0, 1)
)
DATASET += "!dataset_table_begin\nID_REF\tIDENTIFIER\t" + "\t".join(SAMPLES) + f"\n{genes('gene')}!dataset_table_end\n"
FAMILY = "^SERIES = GSE1\n" + "".join(
    f"^SAMPLE = {SAMPLES[k]}\n!Sample_characteristics_ch1 = site: {'ab'[k % 2]}\n"
    + "!sample_table_begin\nID_REF\tVALUE\tP\n"
    + "".join(f"{name}\t{value}\t0.5\n" for name, value in zip(NAMES, row, strict=True))
    + "!sample_table_end\n"
    for k, row in enumerate(VALUES)
)
HEADER = "north,south,east\n"
TWO_TABLES = f"Monthly\n,{HEADER}{rows(MONTHS)}\nYearly\n,{HEADER}2021,1,2.5,3.5\n2022,1.5,0.5,3.5\n\nUs, 2026\n"
LAYOUTS = {
    "months": f"Date,{HEADER}{rows(MONTHS)}",
    "months, no header": rows(MONTHS),
    "days": f",{HEADER}{rows(range(20240110, 20240124))}",
    "years": f"Year,{HEADER}{rows(range(2014, 2000, -1))}",
    "serial days": rows(range(45000, 45098, 7), "\t"),
    "year and month": f"year,month,{HEADER}" + rows([f"{month // 100},{month % 100}" for month in MONTHS]),
    "footer": f"{HEADER}{rows()}\nSource: our support, 2024\nAll 3 series, 14 months\n",
    "footer at once": f"{HEADER}{rows()}Source: our support\n",
    "long preamble": "".join(f"Note {k} on these data\n" for k in range(90)) + HEADER + rows(),
    "accounting": HEADER + re.sub(r"-([\d.]+)", r"(\1)", rows()),
    "currency": HEADER + re.sub(r"(-?)([\d.]+)", lambda m: f"$({m[2]})" if m[1] else f"${m[2]}", rows()),
    "series matrix": SERIES,
    "SOFT data set": DATASET,
    "SOFT family": FAMILY,
}


def saved(tmp_path, text, name="data.txt"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts_give_the_clean_numbers(name, tmp_path):
    np.testing.assert_array_equal(rs.read_table(saved(tmp_path, LAYOUTS[name])).values, VALUES)


@pytest.mark.parametrize("text", [SERIES, DATASET, FAMILY])
def test_geo_has_groups(text, tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(text.encode()))
    table = rs.read_table(tmp_path / "a.gz", group="site", variables_in_rows=True)
    assert (table.groups, table.columns) == (list("ab" * 7), NAMES)
    with pytest.raises(rs.InputError, match="cut short"):
        rs.read_table(saved(tmp_path, text[:-40]))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TWO_TABLES, ["--table", "Monthly"]),
        (TWO_TABLES, ["--table", "1"]),
        (f"Gaps are -99.99.\n\n{HEADER}-99.99,1.5,2.5\n{rows()}", ["--missing", "-99.99", "--drop-missing"]),
        (f"{HEADER}{rows()}1.5,9999,2.5\n", ["--missing", "9999", "--drop-missing"]),
        (f"wave,{HEADER}{rows(MONTHS)}", ["--exclude", "wave"]),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(text, options, tmp_path):
    refused = run("test", "john", saved(tmp_path, text))
    assert refused.exit_code == 2 and options[0] in refused.stderr
    assert run_json("test", "john", tmp_path / "data.txt", *options)["pvalue"] == rs.stats.john(VALUES).pvalue


def test_a_doubt_can_be_settled_the_other_way(tmp_path):
    assert rs.read_table(saved(tmp_path, f"{rows()}1.5,9999,2.5\n"), missing="none").values.max() == 9999
    assert rs.read_table(saved(tmp_path, LAYOUTS["years"]), include=["year"]).values.shape == (14, 4)
    assert rs.read_table(saved(tmp_path, TWO_TABLES), table="yearly", exclude=[1]).values.shape == (2, 3)


@pytest.mark.parametrize("test", ["clrt", "john", "t1"])
def test_a_covariance_matrix(test, tmp_path):
    pd.DataFrame(VALUES, columns=NAMES).cov().to_csv(tmp_path / "s.csv")
    assert "--n" in run("test", test, tmp_path / "s.csv").stderr
    found = run_json("test", test, tmp_path / "s.csv", "--n", 14)
    assert found["statistic"] == pytest.approx(getattr(rs.stats, test)(VALUES).statistic)
    assert "needs the observations" in run("test", test, tmp_path / "s.csv", "--n", 14, "--kurtosis", "estimate").stderr


def test_a_singular_covariance_matrix(tmp_path):
    np.savetxt(tmp_path / "s.txt", np.cov(VALUES))
    assert rs.stats.rlrt(rs.read_table(tmp_path / "s.txt", n=3)).raw == pytest.approx(rs.stats.rlrt(VALUES.T).raw)


def test_spectra_in_files(tmp_path):
    def center(text):
        return run("value", "x", "--c", 1, "--population", saved(tmp_path, text), "--digits", 5)

    assert "5.75" in center("weight,value\n0.25,1.5\n0.25,2.5\n0.5,9.5\n").stdout
    assert "2.5 " in center("value,count\n1,1\n3,3\n").stdout
    for text in ('value\n1.5\n""\n2.5\n4\n', "1.5\n2\n\n2.5\n4\n", "1,234\t5,678\n2,345\t6,789\n", TWO_TABLES):
        refused = center(text)
        assert refused.exit_code == 2 and "--" not in refused.stderr


def test_a_column_that_is_constant_in_one_group(tmp_path):
    frame = pd.DataFrame(VALUES, columns=NAMES).assign(site=list("ab" * 7))
    frame.loc[frame.site == "b", "east"] = 0
    frame.to_csv(tmp_path / "a.csv", index=False)
    assert 0 < run_json("test", "t3", tmp_path / "a.csv", "--group", "site", "--permutations", 19)["pvalue"] <= 1
    assert "'east' of group 'b'" in run("test", "two-sample", tmp_path / "a.csv", "--group", "site").stderr


def write_matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("X", data=VALUES.T).attrs["MATLAB_class"] = np.bytes_("double")
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + path.read_bytes()[512:])


def write_low_workbook(path):
    book = openpyxl.Workbook()
    for (row, column), value in np.ndenumerate(VALUES):
        book.active.cell(row + 70, column + 2, value)
    book.save(path)


def write_in_r(call):
    def write(path):
        if not shutil.which("Rscript"):
            pytest.skip("R is not installed")
        matrix = f"x <- matrix(c({', '.join(map(str, VALUES.flat))}), ncol = 3, byrow = TRUE)"
        subprocess.run(["Rscript", "-e", f"{matrix}; path <- {str(path)!r}; {call}"], check=True)

    return write


FRAME = pd.DataFrame(VALUES, columns=NAMES, index=np.arange(14) * 3 + 7).assign(site="a", day=pd.Timestamp(0))
WRITERS = {
    "a.mat": lambda path: scipy.io.savemat(path, {"X": VALUES, "n": 14, "title": "returns"}),
    "struct.mat": lambda path: scipy.io.savemat(path, {"study": {"X": VALUES, "p": 3}}, do_compression=True),
    "new.mat": write_matlab_73,
    "a.npz": lambda path: np.savez(path, x=VALUES, n=14),
    "a.parquet": FRAME.to_parquet,
    "low.xlsx": write_low_workbook,
    "a.rds": write_in_r("colnames(x) <- c('a', 'b', 'c'); saveRDS(x, path)"),
    "a.rda": write_in_r(
        "d <- data.frame(x, s = factor('a'), date = as.Date('2024-01-01') + 0:13); save(d, file = path)"
    ),
    "xz.rda": write_in_r("n <- 14; save(x, n, file = path, compress = 'xz')"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_binary_formats_whole_and_cut_short(name, tmp_path):
    WRITERS[name](path := tmp_path / name)
    np.testing.assert_array_equal(rs.read_table(path).values, VALUES)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(rs.InputError, match=name):
        rs.read_table(path)


def test_several_variables_in_one_file(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"X": VALUES, "Y": 2 * VALUES})
    with pytest.raises(rs.InputError, match="--table"):
        rs.read_table(tmp_path / "a.mat")
    np.testing.assert_array_equal(rs.read_table(tmp_path / "a.mat", table="Y").values, 2 * VALUES)
