"""What each binary format can hold beyond a plain table, and what is said of a file that cannot be read."""

import pickle
import shutil
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import scipy.io
import scipy.sparse
from table_writers import FILES

import rmtsym as rs

X = np.random.default_rng(0).standard_normal((12, 4)).round(3).clip(0)
FRAME = pd.DataFrame(X, columns=list("abcd"))
# What is saved, in R, from the matrix x and its data frame d; and the reasons for what is left out.
IN_R = {
    "dates": ("cbind(d, on = as.Date('2021-01-01') + 12:1, at = as.POSIXct('2021-01-01') + 1:12)", ["dates"] * 2),
    "broken_down_times": ("{d$at <- as.POSIXlt(as.Date('2021-01-01') + 1:12); d}", ["dates"]),
    "durations": ("cbind(d, wait = as.difftime(12:1, units = 'mins'))", ["times"]),
    "factors": (
        "cbind(d, batch = factor(1:3), kind = factor(c('u', NA)), ok = c(TRUE, NA))",
        ["labels", "text", "true or false"],
    ),
    "same_names": ("setNames(d, c('a', 'b', 'a', 'b'))", []),
    "series": ("ts(x, start = 2001, frequency = 12)", []),
    "matrix_column": ("data.frame(a = x[, 1], M = I(x[, 2:4]))", []),
    "nested": ("{e <- d[1:2]; e$rest <- d[3:4]; e$notes <- as.list(1:12); e}", ["lists"]),
    "row_names": ("{rownames(d) <- letters[1:12]; d}", []),
    "vectors": ("as.list(d)", []),
    "listed": ("list(x = x, f = mean, call = quote(a + b), bytes = as.raw(1:3))", []),
    "ordered": ("cbind(d, chick = factor(1:3, levels = c(2, 3, 1), ordered = TRUE))", ["labels"]),
    "digits": ("cbind(d, code = as.character(c(1L, NA)))", ["labels"]),
    # As the packages Matrix, haven and bit64 store them.
    "sparse": ("s4('dgCMatrix', i = row(x)[x > 0] - 1L, p = c(0L, cumsum(apply(x > 0, 2, sum))), x = x[x > 0])", []),
    "triplets": ("s4('dgTMatrix', i = row(x)[x > 0] - 1L, j = col(x)[x > 0] - 1L, x = x[x > 0])", []),
    "dense": ("s4('dgeMatrix', x = c(x))", []),
    "labelled": ("{d$sex <- structure(rep(1:2, 6), labels = c(f = 1, m = 2), class = 'haven_labelled'); d}", ["text"]),
    "user_missing": ("{d$none <- structure(rep(c(9, 97), 6), na_values = 9, na_range = c(90, 99)); d}", ["empty"]),
    "long_integers": ("{d$user_id <- structure(1:12 * 2^-1074, class = 'integer64'); d}", ["ids"]),
}
S4 = """s4 <- function(class, ...) {
    slots <- list(..., Dim = dim(x), Dimnames = list(NULL, NULL))
    do.call(setClass(class, slots = sapply(slots, function(slot) "ANY")), slots)
}"""


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    script = [f"x <- matrix(c({', '.join(map(str, X.flat))}), ncol = 4, byrow = TRUE); d <- data.frame(x)", S4]
    script += [f"local(saveRDS({value}, '{name}.rds'))" for name, (value, _) in IN_R.items()]
    script += [f"saveRDS(d, 'ascii{version}.rds', ascii = TRUE, version = {version})" for version in (2, 3)]
    script += ["y <- factor(rep(c('u', 'v'), 6)); f <- glm(y ~ x[, 1], binomial)"]
    script += ["e <- list(new.env(), sd); save(x, y, f, e, file = 'all.RData')"]
    script += ["saveRDS(cbind(d, k = c(NA, 2:12)), 'gap.rds'); saveRDS(array(1:8, c(2, 2, 2)), 'cube.rds')"]
    script += ["saveRDS(list(x, mean), 'base.rds', ascii = TRUE)"]
    (folder / "save.R").write_text("\n".join(script))
    subprocess.run(["Rscript", "save.R"], check=True, cwd=folder)
    return folder


@pytest.mark.parametrize("name", [*IN_R, "ascii2", "ascii3"])
def test_what_r_saves(name, from_r):
    table = rs.read_table(from_r / f"{name}.rds")
    np.testing.assert_array_equal(table.values, X)
    assert [note.split(": ")[1] for note in table.left_out] == IN_R.get(name, ("", []))[1]


def test_a_workspace_a_gap_and_a_cube_from_r(from_r):
    assert rs.read_table(from_r / "all.RData", group="y").groups == list("uv") * 6
    with pytest.raises(rs.InputError, match=r"row 1, column 5 \('k'\) is missing"):
        rs.read_table(from_r / "gap.rds")
    with pytest.raises(rs.InputError, match="3-dimensional.*not supported"):
        rs.read_table(from_r / "cube.rds")
    with pytest.raises(rs.InputError, match="a part of R's format that is not supported"):
        rs.read_table(from_r / "base.rds")


def sparse_73(path):
    matrix = scipy.sparse.csc_array(X)
    with h5py.File(path, "w") as file:
        group = file.create_group("X")
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(len(X)))
        group.update(data=matrix.data, ir=matrix.indices.astype("u8"), jc=matrix.indptr.astype("u8"))


WRITERS = {
    "csr.npz": lambda path: scipy.sparse.save_npz(path, scipy.sparse.csr_array(X)),
    "coo.npz": lambda path: scipy.sparse.save_npz(path, scipy.sparse.coo_matrix(X)),
    "sparse.mat": lambda path: scipy.io.savemat(path, {"X": scipy.sparse.csc_array(X)}),
    "sparse73.mat": sparse_73,
    "a.mtx": lambda path: scipy.io.mmwrite(path, scipy.sparse.coo_array(X)),
    "names.npz": lambda path: np.savez(path, x=X, columns=FRAME.columns.to_numpy(object)),
    "a.por": lambda path: pyreadstat.write_por(FRAME, path),
    "old.dta": lambda path: FRAME.to_stata(path, write_index=False, version=114),
    "version4.mat": lambda path: scipy.io.savemat(path, {"X": X}, format="4"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_other_ways_to_store_a_matrix(name, tmp_path):
    WRITERS[name](tmp_path / name)
    np.testing.assert_allclose(rs.read_table(tmp_path / name).values, X, rtol=1e-14)


def test_names_and_labels_beside_a_matrix(tmp_path):
    np.savez(tmp_path / "a.npz", x=X, columns=list("abcd"))
    assert rs.read_table(tmp_path / "a.npz", exclude=["b"]).columns == list("acd")
    with h5py.File(tmp_path / "a.mat", "w") as file:
        texts = [
            file.create_dataset(f"#refs#/{text}", data=[[ord(c)] for c in text], dtype="u2") for text in ("u", "vw")
        ]
        for text in texts:
            text.attrs["MATLAB_class"] = np.bytes_("char")
        file.create_dataset("X", data=X.T).attrs["MATLAB_class"] = np.bytes_("double")
        cells = file.create_dataset("Y", data=[[text.ref for text in texts] * 6], dtype=h5py.ref_dtype)
        cells.attrs["MATLAB_class"] = np.bytes_("cell")
    assert rs.read_table(tmp_path / "a.mat", group="Y").groups == ["u", "vw"] * 6


def test_value_labels_are_text_unless_they_are_a_scale(tmp_path):
    codes = np.random.default_rng(0).integers(1, 4, (12, 6)).astype(float)
    frame = pd.DataFrame(codes, columns=["q1", "q2", "q3", "pain", "mood", "region"])
    labels = dict.fromkeys(["q1", "q2", "q3"], {1: "no", 2: "maybe", 3: "yes"})  # noqa: RUF024
    labels |= {"pain": {1: "none", 3: "worst"}, "mood": {1: "low", 2: "fair", 3: "high"}}
    labels |= {"region": {1: "north", 2: "south", 3: "east"}}
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels=labels, variable_measure={"mood": "ordinal"})
    table = rs.read_table(tmp_path / "a.sav")
    assert (table.values == codes[:, :5]).all() and table.left_out == ["column 6 ('region'): text"]
    assert (rs.read_table(tmp_path / "a.sav", include=["region"]).values == codes).all()
    assert set(rs.read_table(tmp_path / "a.sav", group="region").groups) == {"north", "south", "east"}


def test_statas_months_are_dates(tmp_path):
    frame = FRAME.assign(wave=pd.date_range("2020", periods=12, freq="MS"))
    frame.to_stata(tmp_path / "a.dta", write_index=False, convert_dates={"wave": "tm"})
    assert rs.read_table(tmp_path / "a.dta").left_out == ["column 5 ('wave'): dates"]


def test_an_archive_of_several_files(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name, frame in (("first.csv", FRAME), ("second.csv", 2 * FRAME)):
            archive.writestr(name, frame.to_csv(index=False))
    with pytest.raises(rs.InputError, match="first.csv.*--table"):
        rs.read_table(tmp_path / "a.zip")
    np.testing.assert_array_equal(rs.read_table(tmp_path / "a.zip", table="second").values, 2 * X)


def in_pieces(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("frame/block0_values", data=X).parent.attrs["pandas_type"] = "frame"


def spreadsheet(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")


UNSUPPORTED = {
    "a.pkl": lambda path: path.write_bytes(pickle.dumps(X)),
    "a.json": FRAME.to_json,
    "a.ods": spreadsheet,
    "a.h5": in_pieces,
    "a.xpt": lambda path: pyreadstat.write_xport(FRAME, path),
    "a.bin": X.tofile,
    "objects.npy": lambda path: np.save(path, X.astype(object)),
    "cube.npy": lambda path: np.save(path, X.reshape(2, 6, 4)),
    "structs.mat": lambda path: scipy.io.savemat(path, {"s": FRAME.to_records()}),
    "octave.mat": lambda path: path.write_text("# Created by Octave\n" + "# name: x\n# type: matrix\n 1 2\n 3 5\n" * 2),
}


@pytest.mark.parametrize("name", UNSUPPORTED)
def test_a_sound_file_is_not_called_damaged(name, tmp_path):
    UNSUPPORTED[name](tmp_path / name)
    with pytest.raises(rs.InputError, match="not supported") as refusal:
        rs.read_table(tmp_path / name)
    assert "damaged" not in str(refusal.value).replace(str(tmp_path), "")


@pytest.mark.parametrize("name", [name for name in FILES if not name.endswith(".csv")])
def test_a_file_that_is_cut_short_says_so(name, tmp_path):
    FILES[name](FRAME, path := tmp_path / name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(rs.InputError, match="cut short"):
        rs.read_table(path)


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    FILES["a.sav"](FRAME, tmp_path / "a.sav")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(rs.InputError, match="needs the package pyreadstat"):
        rs.read_table(tmp_path / "a.sav")
