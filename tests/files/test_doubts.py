"""Numbers that are no variables, variables that look like something else, and the questions between the two."""

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyreadstat
import pytest
import scipy.io

import rmtsym as rs

RNG = np.random.default_rng(0)
CLEAN = pd.DataFrame(RNG.standard_normal((30, 3)).round(3), columns=list("abc"))
COUNTS = pd.DataFrame(RNG.integers(1, 6, (30, 5)))
ROWS, PANEL, SCATTERED = np.arange(30), np.tile(np.arange(101, 111), 3), 10_000 + 7 * RNG.permutation(900)[:30]
SURVIVAL = np.sort(RNG.gamma(5, 10, 30)).round(1)


def beside(name, cells, place=2):
    frame = CLEAN.copy()
    frame.insert(place, name, cells)
    return frame


def saved(frame, path, **options):
    (frame.to_excel if path.suffix == ".xlsx" else frame.to_csv)(path, **options)
    return path


@pytest.mark.parametrize(
    ("names", "cells", "reason"),
    [
        (["id", "ID", "userid", "PERMNO", "Unnamed: 0"], PANEL, "ids"),
        (["ENTREZID", "entrez", "subject_no", "SubjectNumber", "pid", "eid", "sid", "SEQN"], SCATTERED, "ids"),
        (["Time (s)", "Time [s]", "time_s", "time_ms", "times", "t (ms)", "Time__s_"], ROWS / 256, "times"),
        (["fyear"], RNG.integers(1990, 2020, 30), "dates"),
        (["datadate"], 20200101 + RNG.permutation(30), "dates"),
    ],
)
def test_name_and_values_agree(names, cells, reason):
    for name in names:
        assert rs.read_table(beside(name, cells)).left_out == [f"column 3 ({name!r}): {reason}"]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("dn", 737791 + ROWS),
        ("dn", 737791 + ROWS / 24),
        ("time", SURVIVAL),
        ("time", 1 + ROWS // 3),
        ("elapsed", ROWS / 8),
        ("trial", 5001 + ROWS),
        ("subject", PANEL),
        ("YearBuilt", RNG.integers(1900, 2020, 30)),
    ],
)
@pytest.mark.parametrize("place", [0, 2])
def test_a_doubtful_column_is_a_question(name, cells, place):
    frame = beside(name, cells, place)
    with pytest.raises(rs.InputError, match=f"--exclude {name}.*--include {name}"):
        rs.read_table(frame)
    np.testing.assert_array_equal(rs.read_table(frame, include=[name]).values, frame)


def test_variables_with_suggestive_names_are_kept():
    frame = CLEAN.assign(**dict.fromkeys(["lipid", "acid", "humid", "paid", "valid", "time_ms", "tyrosine"], SCATTERED))
    frame = frame.assign(case=ROWS % 2, dose=ROWS * 2.5, reaction_time=SURVIVAL)
    states = COUNTS.set_axis(["CA", "ID", "NY", "TX", "WA"], axis=1)
    for table in (frame, states, beside("height", 58 + ROWS)[:15]):
        np.testing.assert_array_equal(rs.read_table(table).values, table)


def test_ids_beside_symbols_are_no_sample():
    genes = CLEAN.assign(Hugo_Symbol=[f"G{k}" for k in ROWS], ENTREZID=SCATTERED)
    np.testing.assert_array_equal(rs.read_table(genes, variables_in_rows=True).values, CLEAN.T)


@pytest.mark.parametrize(
    "frame",
    [
        COUNTS,
        COUNTS.set_axis([1990, 1995, 2000, 2005, 2010], axis=1).rename("s{}".format),
        CLEAN.set_axis([400.5, 401.0, 401.5], axis=1),
        CLEAN.set_axis([142.24, 144.78, 147.32], axis=1).set_axis(9.4 + ROWS / 10),
        CLEAN.set_axis(ROWS / 256),
        CLEAN.set_axis(PANEL),
        CLEAN.set_axis(pd.MultiIndex.from_product([range(3), range(10)])),
        COUNTS.set_axis(pd.MultiIndex.from_product([list("uvw"), range(10)])),
    ],
)
def test_an_index_is_row_names_and_a_header_may_be_numbers(frame, tmp_path):
    expected = [f"column {k + 1}: row names" for k in range(frame.index.nlevels)]
    for name in ("a.csv", "a.xlsx"):
        table = rs.read_table(saved(frame, tmp_path / name))
        np.testing.assert_array_equal(table.values, frame)
        assert table.left_out == expected
    np.testing.assert_array_equal(rs.read_table(pd.read_csv(tmp_path / "a.csv")).values, frame)
    frame.rename(columns=str).to_parquet(tmp_path / "a.parquet")
    assert repr(rs.read_table(tmp_path / "a.parquet")) == repr(rs.read_table(frame))


def test_a_header_of_numbers_with_no_corner(tmp_path):
    file, wide = tmp_path / "a.csv", pd.DataFrame(RNG.poisson(5, (30, 12)))
    for frame, options in (
        (pd.DataFrame(CLEAN.to_numpy()), {"index": False}),
        (wide, {"index": False}),
        (COUNTS, {"index_label": False, "sep": " "}),
        (CLEAN.set_axis(["5%", "50%", "95%"], axis=1), {"index": False}),
    ):
        np.testing.assert_array_equal(rs.read_table(saved(frame, file, **options)).values, frame)
    for frame, index in ((COUNTS, False), (CLEAN.set_axis([7.5, 2.5, 9.5], axis=1), True)):
        with pytest.raises(rs.InputError, match="--header"):
            rs.read_table(saved(frame, file, index=index))
        np.testing.assert_array_equal(rs.read_table(file, header=True).values, frame)


def test_an_empty_corner_alone_drops_nothing(tmp_path):
    gappy = CLEAN.copy()
    gappy.iloc[0, 0] = np.nan
    file = saved(gappy, tmp_path / "a.csv", index=False, header=False)
    np.testing.assert_array_equal(rs.read_table(file, drop_missing=True).values, CLEAN[1:])
    with pytest.raises(rs.InputError, match="looks like row names.*--include 1"):
        rs.read_table(saved(CLEAN.rename(columns={"a": ""}), file, index=False))


@pytest.mark.parametrize("late", ["b", ["b", "c", "d"]])
@pytest.mark.parametrize("gap", ["#N/A N/A", "n.a.", "#NV", "ND", "not listed"])
def test_a_late_listing_is_not_text(gap, late, tmp_path):
    frame = pd.DataFrame(RNG.normal(50, 5, (100, 4)).round(2), pd.date_range("2020", periods=100), list("abcd"))
    frame.loc[frame.index[:80], late] = np.nan
    file, missing = saved(frame, tmp_path / "a.csv", na_rep=gap, index_label="date"), None
    if gap in ("ND", "not listed"):
        with pytest.raises(rs.InputError, match=f"--missing '?{gap}.*--exclude b"):
            rs.read_table(file, drop_missing=True)
        missing = gap
    table = rs.read_table(file, drop_missing=True, missing=missing)
    np.testing.assert_array_equal(table.values, frame[80:])
    assert table.columns == list("abcd") and table.left_out[1].startswith("80 incomplete")


@pytest.mark.parametrize("ending", ["sav", "dta"])
def test_reversed_items_and_refusals(ending, tmp_path):
    items, file = COUNTS.add_prefix("q").astype(float).assign(age=9.0 + ROWS % 7), tmp_path / f"a.{ending}"
    scale = dict(enumerate(["never", "seldom", "sometimes", "often", "always"], 1))
    labels = dict.fromkeys(["q0", "q1", "q2"], scale) | {"q3": {6 - code: word for code, word in scale.items()}}
    labels["q4"] = scale | {8: "Don't know", 9: "Refused"}
    write = getattr(pyreadstat, f"write_{ending}")
    write(items, file, variable_value_labels=labels)
    np.testing.assert_array_equal(rs.read_table(file).values, items)
    items.loc[[3, 5], "q4"] = 9, 8
    write(items, file, variable_value_labels=labels)
    with pytest.raises(rs.InputError, match="9 in column 5 .* 'Refused'.*--missing 'Refused,Don"):
        rs.read_table(file, drop_missing=True)
    table = rs.read_table(file, missing=["Refused", "Don't know"], drop_missing=True)
    np.testing.assert_array_equal(table.values, items.drop([3, 5]))
    np.testing.assert_array_equal(rs.read_table(file, missing="none").values, items)


def test_a_formula_that_was_never_computed(tmp_path):
    book = openpyxl.load_workbook(file := saved(CLEAN, tmp_path / "a.xlsx", index=False))
    for row, cell in enumerate(["product", *(f"=A{k + 2}*B{k + 2}" for k in ROWS)], 1):
        book.active.cell(row, 4, cell)
    book.save(file)
    with pytest.raises(rs.InputError, match="formula whose value was not saved.*--exclude product"):
        rs.read_table(file)
    np.testing.assert_array_equal(rs.read_table(file, exclude=["product"]).values, CLEAN)


def test_a_sheet_of_notes_is_passed_over(tmp_path):
    book = openpyxl.load_workbook(file := saved(CLEAN, tmp_path / "a.xlsx", index=False))
    book.create_sheet("Read me", 0).append(["Measured in 2020"])
    book.save(file)
    for sheet in (None, "2"):
        np.testing.assert_array_equal(rs.read_table(file, sheet=sheet).values, CLEAN)
    book["Read me"].append([1.5, 2.5])
    book.save(file)
    with pytest.raises(rs.InputError, match="--sheet"):
        rs.read_table(file)


def test_percentages(tmp_path):
    shares = (CLEAN * 10).round(1)
    cells, file = shares.map("{}%".format), tmp_path / "a.csv"
    np.testing.assert_allclose(rs.read_table(cells).values, shares / 100)
    np.testing.assert_allclose(rs.read_table(saved(cells, file, index=False)).values, shares / 100)
    saved(cells.replace(r"\.", ",", regex=True), file, sep=";")
    np.testing.assert_allclose(rs.read_table(file).values, shares / 100)
    assert rs.read_table(CLEAN.assign(dose=["5%", "10%"] * 15), group="dose").group_sizes == {"10%": 15, "5%": 15}
    with pytest.raises(rs.InputError, match="not a finite number: '12%'"):
        rs.read_table(CLEAN.assign(rate=["12%"] * 29 + ["12"]))


def test_the_types_of_polars_and_arrow(tmp_path):
    arms, file = ["u", None, "v"] * 10, tmp_path / "a.feather"
    frame = pl.from_pandas(CLEAN).with_columns(
        arm=pl.Series(arms, dtype=pl.Categorical), site=pl.Series(arms, dtype=pl.Enum(["u", "v"])), note=pl.Series(arms)
    )
    frame.write_ipc(file)
    tables = [rs.read_table(source, group="arm", drop_missing=True) for source in (file, frame)]
    assert repr(tables[0]) == repr(tables[1]) and tables[0].group_sizes == {"u": 10, "v": 10}
    wide = pl.from_pandas(COUNTS.add_prefix("q")).cast(pl.Int128)
    np.testing.assert_array_equal(rs.read_table(wide).values, COUNTS)
    CLEAN.assign(band=pd.cut(CLEAN.a, 3)).to_feather(file)
    with pytest.raises(rs.InputError, match="not supported"):
        rs.read_table(file)


def test_the_header_of_a_cell_array(tmp_path):
    frame, file = CLEAN.assign(g=["u", "v"] * 15), tmp_path / "a.mat"
    scipy.io.savemat(file, {"C": np.vstack([frame.columns.to_numpy(object), frame.to_numpy(object)])})
    for header in (None, True):
        assert repr(rs.read_table(file, group="g", header=header)) == repr(rs.read_table(frame, group="g"))
    with pytest.raises(rs.InputError, match="row 1"):
        rs.read_table(file, header=False)
    scipy.io.savemat(file, {"C": frame.to_numpy(object)})
    np.testing.assert_array_equal(rs.read_table(file).values, CLEAN)


def test_north_america_is_a_group(tmp_path):
    frame = CLEAN.assign(region=["NA", "EU"] * 15)
    with pytest.raises(rs.InputError, match="--missing none if 'NA' is a group"):
        rs.read_table(file := saved(frame, tmp_path / "a.csv"), group="region")
    for table in (rs.read_table(file, group="region", missing="none"), rs.read_table(frame, group="region")):
        assert table.group_sizes == {"EU": 15, "NA": 15}


def test_a_last_row_that_sums_up():
    for label in ("SD", "Mean (all)", "Summe", "Std. Dev.", "Total:"):
        with pytest.raises(rs.InputError, match="row 30 looks like a summary"):
            rs.read_table(CLEAN.set_axis([*(f"s{k}" for k in range(29)), label]))
    for labels in (["CA", "NY", "OH", "SD"], ["Ann", "Bo", "Summer", "Max"]):
        assert len(rs.read_table(CLEAN[:4].set_axis(labels)).values) == 4
