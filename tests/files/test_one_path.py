"""One table gives one result, whatever it is saved as."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import run, run_json
from table_writers import FILES, FRAMES

import rmtsym as rs

# A column that is no variable: its cells, from a generator and the number of rows, and why it is left out.
EXTRAS = {
    "visit": (lambda rng, n: np.datetime64("2021-01-01", "s") + 86400 * rng.integers(0, 900, n), "dates"),
    "subject_id": (lambda rng, n: 2_000_001 + rng.permutation(n), "ids"),
    "year": (lambda rng, n: 1990 + np.arange(n), "dates"),
    "town": (lambda rng, n: rng.choice(["São Paulo", "Köln", "New York"], n), "text"),
    "sex": (lambda rng, n: pd.Categorical(rng.choice(["female", "male"], n)), "text"),
    "smokes": (lambda rng, n: rng.random(n) < 0.5, "true or false"),
    "spare": (lambda rng, n: np.full(n, np.nan), "empty"),
}
LABELS = [["A+", "A-"], ["treated", "not treated", "naïve"], [1, 2, 10]]


def study_of(seed, n, width, gaps, extras, labels, order=list):
    """A frame, and the names of its variables. `gaps` says for some of those whether their gaps are scattered."""
    rng = np.random.default_rng(seed)
    columns = {f"v{k}": rng.standard_normal(n).round(4) for k in range(width)}
    for cells, are_scattered in zip(columns.values(), gaps, strict=False):
        cells[rng.integers(0, n - 3, 2) if are_scattered else slice(7 * n // 10)] = np.nan
    columns["visits"] = rng.integers(0, 6, n)
    variables = list(columns)
    columns |= {name: EXTRAS[name][0](rng, n) for name in extras}
    columns["arm"] = np.resize(labels, n)
    frame = pd.DataFrame(columns)[order(columns)]
    return frame, [name for name in frame if name in variables]


@st.composite
def studies(draw):
    return study_of(
        draw(st.integers(0, 999)),
        draw(st.sampled_from([9, 30])),
        draw(st.integers(2, 5)),
        draw(st.lists(st.booleans(), max_size=2)),
        draw(st.lists(st.sampled_from(list(EXTRAS)), unique=True)),
        draw(st.sampled_from(LABELS)),
        lambda names: draw(st.permutations(list(names))),
    )


def sources(frame, folder):
    for name, write in FILES.items():
        # SPSS and Stata have no type for truths.
        if not ("smokes" in frame and name.endswith(("sav", "dta"))):
            write(frame, folder / name)
            yield name, folder / name
    yield from ((name, make(frame)) for name, make in FRAMES.items())


@settings(max_examples=6)
@example(study=study_of(0, 100, 3, [True, False], [name for name in EXTRAS if name != "smokes"], LABELS[1]))
@example(study=study_of(1, 9, 2, [], ["smokes", "subject_id"], LABELS[2], sorted))
@example(study=study_of(2, 30, 2, [False], ["subject_id"], LABELS[0], lambda names: sorted(names, key=len)[::-1]))
@given(study=studies())
def test_every_format_gives_the_same_table(study, tmp_path_factory):
    frame, variables = study
    complete = frame.dropna(subset=variables)
    reasons = {name: why for name, (_, why) in EXTRAS.items()} | {"arm": "the groups"}
    reasons["subject_id"] = "row names" if frame.columns[0] == "subject_id" else "ids"
    columns = [f"column {k} ({name!r}): {reasons[name]}" for k, name in enumerate(frame, 1) if name in reasons]
    lines = {}
    for name, source in sources(frame, tmp_path_factory.mktemp("formats")):
        table = rs.read_table(source, group="arm", drop_missing=True)
        np.testing.assert_array_equal(table.values, complete[variables], err_msg=name)
        assert (table.columns, table.groups) == (variables, list(map(str, complete.arm))), name
        assert table.left_out[: len(columns)] == columns, name
        lines[repr(table)] = name
        if len(complete) < len(frame):
            with pytest.raises(rs.InputError, match="is missing.*--drop-missing.*--exclude v"):
                rs.read_table(source, group="arm")
    assert len(lines) == 1


RNG = np.random.default_rng(0)
CLEAN = pd.DataFrame(RNG.standard_normal((30, 4)).round(3), columns=list("abcd"))


@pytest.mark.parametrize("name", [*FILES, *FRAMES])
def test_ids_name_the_variables_of_a_table_that_is_turned(name, tmp_path):
    frame = pd.DataFrame(CLEAN.to_numpy().T, columns=[f"s{k}" for k in range(30)])
    frame.insert(0, "id", [7157, 672, 1956, 4609])
    frame.insert(1, "symbol", ["TP53", "BRCA1", "EGFR", "MYC"])
    source = FRAMES[name](frame) if name in FRAMES else tmp_path / name
    if name in FILES:
        FILES[name](frame, source)
    table = rs.read_table(source, variables_in_rows=True, exclude=["s3"])
    np.testing.assert_array_equal(table.values, CLEAN.drop(index=3))
    assert table.columns == ["7157", "672", "1956", "4609"]
    assert table.left_out == ["variable 1 ('id'): text", "column 2 ('symbol'): text", "column 6 ('s3'): excluded"]


@pytest.mark.parametrize("kind", FRAMES)
def test_a_frame_is_tested_as_its_csv_and_says_what_was_left_out(kind, tmp_path):
    frame = CLEAN.assign(day=pd.date_range("2020", periods=30), site=list("uvv") * 10)
    frame.to_csv(tmp_path / "a.csv", index=False)
    with pytest.warns(UserWarning, match=r"column 5 \('day'\): dates") as caught:
        result = rs.stats.manova(FRAMES[kind](frame), "site")
    assert [warning.filename for warning in caught] == [__file__]
    assert result.raw == pytest.approx(run_json("test", "manova", tmp_path / "a.csv", "--group", "site")["raw"])
    assert "left out      : column 5 ('day'): dates" in repr(result)
    with pytest.warns(UserWarning, match="site"):
        np.testing.assert_allclose(rs.stats.shrink(FRAMES[kind](frame)), rs.stats.shrink(CLEAN.to_numpy()), atol=1e-6)


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        (pd.date_range("2020", periods=30, freq="h", tz="UTC"), "dates"),
        (pd.period_range("2020-01", periods=30, freq="M"), "dates"),
        (pd.date_range("2020", periods=30).date, "dates"),
        (pd.date_range("2020", periods=30, freq="min").time, "times"),
        (pd.to_timedelta(np.arange(30), "h"), "times"),
    ],
)
def test_every_kind_of_time(cells, reason, tmp_path):
    frame = CLEAN.assign(when=cells)
    frame.to_csv(tmp_path / "a.csv", index=False)
    frame.to_parquet(tmp_path / "a.parquet")
    others = [] if isinstance(cells, pd.PeriodIndex) else [pl.from_pandas(frame)]
    for source in (frame, tmp_path / "a.csv", tmp_path / "a.parquet", *others):
        assert rs.read_table(source).left_out == [f"column 5 ('when'): {reason}"]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("hours_per_week", RNG.integers(20, 50, 30)),
        ("drinks_week", RNG.integers(1, 9, 30)),
        ("cigarettes per day", RNG.integers(0, 30, 30)),
        ("T", np.sort(RNG.normal(20, 5, 30))),
        ("time", RNG.exponential(9, 30)),
        ("lipid", RNG.permutation(30) + 100),
        ("ID", RNG.normal(0, 1, 30)),
        ("age", np.sort(RNG.integers(18, 80, 30))),
        ("rating", pd.Categorical(RNG.integers(1, 6, 30), ordered=True)),
        ("as_text", RNG.normal(0, 1, 30).astype(str)),
    ],
)
@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.filterwarnings("error")
def test_an_ordinary_variable_is_kept(name, cells, place):
    frame = CLEAN.copy()
    frame.insert(place, name, cells)
    assert rs.stats.john(frame).statistic == pytest.approx(rs.stats.john(frame.to_numpy(float)).statistic, rel=1e-12)


def test_what_a_frame_declares_to_be_labels():
    frame = CLEAN.assign(batch=pd.Categorical([1, 2, 3] * 10), code=["007", "012"] * 15, tags=[["x"]] * 30)
    assert [note.split(": ")[1] for note in rs.read_table(frame).left_out] == ["labels", "labels", "lists"]
    assert rs.read_table(frame, include=["batch"]).values[:3, -1].tolist() == [1, 2, 3]
    assert rs.read_table((CLEAN * 9).abs().astype(int).astype(str)).values.shape == (30, 4)
    assert rs.read_table(CLEAN > 0).values.shape == (30, 4)


def test_a_plain_array_meets_no_rules():
    x = np.c_[np.arange(30), CLEAN]
    assert (rs.stats.john(x).p, rs.read_table(x).values.shape[1]) == (5, 4)


def test_a_series_that_starts_late_is_not_empty(tmp_path):
    frame = pd.DataFrame(RNG.integers(100, 200, (300, 4)), columns=list("ABCD")).astype("Int64")
    frame.insert(0, "date", pd.date_range("2015", periods=300))
    frame.loc[:99, "B":] = None
    frame.to_csv(file := tmp_path / "a.csv", index=False)
    message = run("test", "john", file).stderr
    assert all(part in message for part in ("line 2, column 3 ('B')", "100 of the 300", "--exclude B,C,D"))
    assert rs.read_table(file, drop_missing=True).values.shape == (200, 4)


@pytest.mark.parametrize("dtype", [int, float, complex, bool, object])
def test_masks_are_refused(dtype):
    x = np.ma.array((CLEAN.to_numpy() * 9).astype(int).astype(dtype), mask=False)
    assert rs.stats.john(x).statistic == rs.stats.john(x.data).statistic
    x[4, 2] = np.ma.masked
    for call in (
        lambda: rs.stats.john(x),
        lambda: rs.stats.john(list(x)),
        lambda: rs.stats.john(CLEAN, mean=x[4]),
        lambda: rs.stats.john(CLEAN, groups=x[:, 2]),
        lambda: rs.stats.clrt(CLEAN, x[4]),
    ):
        with pytest.raises(rs.InputError, match="masked"):
            call()


@pytest.mark.parametrize("name", ["day", "NO"])
def test_a_name_alone_drops_nothing(name):
    frame = pd.concat([pd.DataFrame({name: 500 + 7 * RNG.permutation(30)}), CLEAN], axis=1)
    with pytest.raises(rs.InputError, match=f"--exclude {name}.*--include {name}.*read_table"):
        rs.stats.john(frame)
    assert rs.stats.john(rs.read_table(frame, include=[name])).p == 5


def test_a_cell_of_several_lines(tmp_path):
    notes = ["fine", 'said "no",\n\n1,2,3,4\nand left', "a\nb"] * 10
    frame = CLEAN.assign(note=notes, other=notes)
    (tmp_path / "a.csv").write_text('"A title with one quote\n' + frame.to_csv(index=False))
    table = rs.read_table(tmp_path / "a.csv")
    np.testing.assert_array_equal(table.values, CLEAN)
    assert table.left_out == [*rs.read_table(frame).left_out, "1 title line"]


def test_an_accent_is_one_spelling_however_it_is_stored():
    assert rs.stats.manova(CLEAN, ["café", "cafe\u0301", "tea"] * 10).group_sizes == {"café": 20, "tea": 10}
