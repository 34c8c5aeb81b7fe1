"""Labels of groups, and of the rows and columns of a mean or a covariance matrix."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.io
from support import run, run_json

import rmtsym as rs

X = np.random.default_rng(0).standard_normal((30, 4)).round(3)
FRAME = pd.DataFrame(X, columns=list("abcd"))


@pytest.mark.parametrize(
    "pair",
    [
        ("control", "CONTROL"),
        ("café", "cafe"),
        ("wild type", "wild-type"),
        ("U.S.", "US"),
        ("day 1", "day1"),
        ("1", "01"),
    ],
)
def test_labels_that_may_be_one_are_a_question(pair):
    frame = FRAME.assign(arm=[pair[0]] * 12 + [pair[1]] * 8 + ["other"] * 10)
    with pytest.raises(rs.InputError, match="differ only in"):
        rs.read_table(frame, group="arm")
    assert rs.read_table(frame, group="arm", similar_labels="merge").group_sizes == {pair[0]: 20, "other": 10}


def test_the_question_about_labels_can_be_answered(tmp_path):
    pair = "control", "CONTROL"
    labels = [pair[0]] * 12 + [pair[1]] * 8 + ["other"] * 10
    FRAME.assign(arm=labels).to_csv(file := tmp_path / "a.csv", index=False)
    command = ("test", "manova", file, "--group", "arm")
    assert all(way in run(*command).stderr for way in ("--similar-labels merge", "--similar-labels keep"))
    assert run_json(*command, "--similar-labels", "merge")["group_sizes"] == {pair[0]: 20, "other": 10}
    assert run_json(*command, "--similar-labels", "keep")["group_sizes"] == {pair[0]: 12, pair[1]: 8, "other": 10}
    for arguments in ((X, labels), (FRAME.assign(arm=labels), "arm")):
        with pytest.raises(rs.InputError, match="differ only in.*similar_labels"):
            rs.stats.manova(*arguments)
    assert rs.stats.manova(X, np.unique(labels, return_inverse=True)[1]).details["groups"] == 3


@pytest.mark.parametrize(
    "labels",
    [
        ["A+", "A-", "A"],
        ["-1", "1", "11"],
        ["1.5", "15", ".15"],
        ["+/+", "+/-", "-/-"],
        ["<5", ">5", "5"],
        ["dose 1.5", "dose 15", "dose -15"],
        ["1-10", "11-0", "110"],
        ["が", "か", "?!"],
    ],
)
def test_labels_that_truly_differ(labels):
    assert rs.stats.manova(X, labels * 10).group_sizes == dict.fromkeys(labels, 10)


@pytest.mark.parametrize(
    "command", ["test manova", "test box-m", "test two-sample", "test john", "test classify", "fit"]
)
def test_groups_are_printed_with_their_sizes(command, tmp_path):
    FRAME.assign(arm=list("uvv") * 10).to_csv(file := tmp_path / "a.csv", index=False)
    arguments = (*command.split(), file, "--group", "arm")
    assert run(*arguments).stdout.count("'u' (10), 'v' (20)") == 1 + command.startswith("test")
    assert run_json(*arguments)["read"][0]["group_sizes"] == {"u": 10, "v": 20}


def test_each_sample_has_its_own_groups():
    result = rs.stats.clrt_two_sample(X, X[:20], groups=([0, 1] * 15, [0, 1] * 10))
    assert result.group_sizes == {"0 in x": 15, "1 in x": 15, "0 in y": 10, "1 in y": 10}


@pytest.mark.parametrize("labels", [np.array([1.0, 2, 2] * 10), np.array(["u", "vv", "vv"] * 10)])
def test_a_vector_of_labels_beside_the_table(labels, tmp_path):
    scipy.io.savemat(tmp_path / "row.mat", {"X": X, "Y": labels})
    scipy.io.savemat(tmp_path / "cells.mat", {"s": {"X": X, "Y": labels.astype(object)}}, oned_as="column")
    np.savez(tmp_path / "a.npz", X=X, Y=labels, notes=np.array([{}], dtype=object))
    for name in ("row.mat", "cells.mat", "a.npz"):
        found = run_json("test", "manova", tmp_path / name, "--group", "Y")
        assert found["raw"] == pytest.approx(rs.stats.manova(X, labels).raw)
        assert list(found["group_sizes"]) in (["1", "2"], ["u", "vv"])
    np.savez(tmp_path / "a.npz", X=X.T, Y=labels)
    assert "--variables-in-rows" in run("test", "manova", tmp_path / "a.npz", "--group", "Y").stderr
    assert rs.read_table(tmp_path / "a.npz", group="Y", variables_in_rows=True).values.shape == X.shape


def test_two_channels(tmp_path):
    def read(first, second, group="tissue"):
        facts = "".join(
            f"!Sample_characteristics_ch{k}" + "".join(f'\t"tissue: {label}"' for label in labels) + "\n"
            for k, labels in ((1, first), (2, second))
        )
        table = "ID_REF\tGSM1\tGSM2\ng1\t0.5\t1.5\ng2\t2.5\t0.25\n"
        (tmp_path / "a.txt").write_text(f"{facts}!series_matrix_table_begin\n{table}!series_matrix_table_end\n")
        return rs.read_table(tmp_path / "a.txt", group=group).groups

    samples, reference = ["tumor", "normal"], ["pooled"] * 2
    assert read(samples, reference) == read(reference, samples) == samples
    with pytest.raises(rs.InputError, match="tissue_ch2"):
        read(samples, samples[::-1])
    assert read(samples, samples[::-1], "tissue_ch2") == samples[::-1]


SIGMA = pd.DataFrame(np.cov(X[:9].T) + np.eye(4), index=FRAME.columns, columns=FRAME.columns)
MEAN, ORDER = pd.Series([0.1, -0.2, 0.3, 0.4], FRAME.columns), list("cadb")
EXPECTED = rs.stats.clrt(X, SIGMA.to_numpy(), mean=MEAN.to_numpy()).raw


def test_a_mean_and_sigma0_follow_their_labels():
    for sigma, mean in (
        (SIGMA.loc[ORDER, ORDER], MEAN[ORDER]),
        (SIGMA.loc[ORDER[::-1], ORDER], MEAN[ORDER].to_frame().T),
        (pl.from_pandas(SIGMA.loc[ORDER, ORDER]), pl.DataFrame(MEAN[ORDER].to_dict())),
        (pd.DataFrame(SIGMA.loc[ORDER, ORDER].to_numpy(), index=ORDER), MEAN),
        (pd.DataFrame(SIGMA.to_numpy()), pd.Series(MEAN.to_numpy())),
    ):
        assert rs.stats.clrt(FRAME, sigma, mean=mean).raw == pytest.approx(EXPECTED)
    assert rs.stats.clrt(FRAME, MEAN[ORDER] + 1).raw == pytest.approx(rs.stats.clrt(X, MEAN.to_numpy() + 1).raw)
    for options in ({"mean": MEAN.rename({"a": "z"})}, {"sigma0": SIGMA.rename(index=str.upper, columns=str.upper)}):
        with pytest.raises(rs.InputError, match="none for 'a'"):
            rs.stats.clrt(FRAME, **options)


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("names", ["a b c d", "id no year x", "400 550 700 10107", "0 1 2 3", "1.5 2.5 3.5 4.5"])
def test_files_of_a_mean_and_sigma0_follow_their_headers(names, index, tmp_path):
    renamed = dict(zip(ORDER, names.split(), strict=True))
    sigma = SIGMA.loc[ORDER, ORDER].rename(index=renamed, columns=renamed)
    sigma.to_csv(tmp_path / "sigma.csv", index=index)
    FRAME.rename(columns=renamed).to_parquet(tmp_path / "x.parquet")
    found = run_json("test", "clrt", tmp_path / "x.parquet", "--sigma0", tmp_path / "sigma.csv")
    assert found["raw"] == pytest.approx(rs.stats.clrt(X, SIGMA.to_numpy()).raw)
    table = rs.read_table(tmp_path / "sigma.csv", n=50)
    assert table.columns == names.split() and (table.values == sigma.to_numpy()).all()


def test_a_file_of_means_follows_its_labels(tmp_path):
    FRAME.to_csv(tmp_path / "x.csv", index=False)
    MEAN[ORDER].rename("mean").to_csv(tmp_path / "column.csv")
    MEAN[ORDER].to_frame().T.to_csv(tmp_path / "row.csv", index=False)
    for name in ("column.csv", "row.csv"):
        found = run_json("test", "clrt", tmp_path / "x.csv", "--mean", tmp_path / name)
        assert found["raw"] == pytest.approx(rs.stats.clrt(X, mean=MEAN.to_numpy()).raw)


def test_a_series_of_groups_follows_its_index():
    labels = pd.Series(list("uvv") * 10)
    named, expected = labels.rename("s{}".format), rs.stats.manova(X, labels).raw
    assert rs.stats.manova(FRAME.set_axis(named.index), named.sort_index()).raw == pytest.approx(expected)
    assert rs.stats.manova(FRAME.set_axis(named.index), labels).raw == pytest.approx(expected)
    assert rs.stats.manova(FRAME[5:], labels).raw == pytest.approx(rs.stats.manova(X[5:], list(labels[5:])).raw)
    with pytest.raises(rs.InputError, match="another order"):
        rs.stats.manova(FRAME, labels.sort_values())
    with pytest.raises(rs.InputError, match="do not match"):
        rs.stats.manova(FRAME.set_axis(named.index), named.rename(str.upper))


def test_standardising_leaves_a_constant_column_alone(tmp_path):
    from rmtsym.cli.reading import ReadOptions

    FRAME.assign(e=0.1).to_csv(tmp_path / "a.csv", index=False)
    (table,) = ReadOptions(standardise=True).tables([str(tmp_path / "a.csv")])
    assert table.is_standardised and (table.values[:, 4] == 0.1).all()
    np.testing.assert_allclose(table.values[:, :4].std(axis=0, ddof=1), 1)


@pytest.mark.parametrize("names", [["a, b", "c", "id", "#4"], ["400", "550", "700", "10107"], ["1", "x", "2", "3"]])
def test_what_shrink_writes_reads_back(names, tmp_path):
    FRAME.set_axis(names, axis=1).to_parquet(data := tmp_path / "x.parquet")
    sigma = tmp_path / "sigma.csv"
    assert run("shrink", data, "-o", sigma).exit_code == 0
    assert rs.read_table(sigma, n=30).columns == names
    FRAME.set_axis(names, axis=1)[names[::-1]].to_parquet(data)
    found = run_json("test", "clrt", data, "--sigma0", sigma)
    assert found["raw"] == pytest.approx(rs.stats.clrt(X, rs.stats.shrink(X)).raw)


def test_a_mean_follows_a_column_of_labels(tmp_path):
    means = pd.DataFrame({"variable": ORDER, "mean": MEAN[ORDER].to_numpy()})
    expected = pytest.approx(rs.stats.clrt(X, mean=MEAN.to_numpy()).raw)
    for mean in (means, means.sort_values("mean", ascending=False), pl.from_pandas(means)):
        assert rs.stats.clrt(FRAME, mean=mean).raw == expected
    FRAME.to_csv(tmp_path / "x.csv")
    means.to_csv(tmp_path / "mean.csv")
    assert run_json("test", "clrt", tmp_path / "x.csv", "--mean", tmp_path / "mean.csv")["raw"] == expected
    with pytest.raises(rs.InputError, match="none for 'd'"):
        rs.stats.clrt(FRAME, mean=means.replace("d", "a"))
    sigma = SIGMA.loc[ORDER[::-1], ORDER].reset_index(names="variable")
    assert rs.stats.clrt(FRAME, sigma, mean=means).raw == pytest.approx(EXPECTED)


@pytest.mark.parametrize("test", [rs.stats.clrt_two_sample, rs.stats.equal_covariances])
def test_samples_are_not_paired_across_names(test):
    with pytest.raises(rs.InputError, match="'b' of .* with 'c' of .*stands elsewhere"):
        test(FRAME[list("abc")], FRAME[list("bcd")])
    with pytest.raises(rs.InputError, match="own 'c' was left out"):
        test(rs.read_table(FRAME.assign(d=np.nan)), rs.read_table(FRAME.assign(c=np.nan)))
    assert test(FRAME[:20].add_prefix("x"), FRAME[5:].add_prefix("y")).raw == pytest.approx(test(X[:20], X[5:]).raw)


def test_groups_as_a_frame_and_with_a_gap():
    labels = list("uvv") * 10
    for groups in (pd.DataFrame({"arm": labels}), pl.DataFrame({"arm": labels}), ["u ", *labels[1:]]):
        assert rs.stats.manova(FRAME, groups).group_sizes == {"u": 10, "v": 20}
    with pytest.raises(rs.InputError, match="no label for row 30"):
        rs.stats.manova(FRAME, [*labels[:-1], None])
