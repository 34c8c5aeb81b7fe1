import gzip
import time
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pytest
from support import DATA, run, run_json

import rmtsym as rs
from rmtsym.files.formats import delimited

VALUES = np.round(np.random.default_rng(0).standard_normal((7, 3)), 4)


def lines(separator=",", before=lambda row: ()):
    return [separator.join([*before(k), *map(str, row)]) for k, row in enumerate(VALUES.tolist())]


def joined(*parts, end="\n"):
    return end.join(parts) + end


FILES = {
    "plain": joined(*lines()).encode(),
    "header, CRLF, BOM": joined("a,b,c", *lines(), end="\r\n").encode("utf-8-sig"),
    "tabs, UTF-16": joined("a\tb\tc", *lines("\t")).encode("utf-16"),
    "spaces, R row names": joined('"a b" "c" "d"', *lines("  ", lambda k: [f'"{k + 1}"'])).encode(),
    "title, empty rows": joined("LocatedSupport 2020,,", "", "a,b,c", ",,", *lines(), "").encode(),
    "decimal commas, cp1252": joined("größe;b;c", *lines(";")).replace(".", ",").encode("cp1252"),
    "quoted decimal commas": joined(*('"' + line.replace(".", ",") + '"' for line in lines('";"')))
    .replace(";", ",")
    .encode(),
    "pandas index": joined(",0,1,2", *lines(",", lambda k: [str(k)])).encode(),
    "text labels, gzip": gzip.compress(joined("id,a,b,c", *lines(",", lambda k: [f'"Smith, {k}"'])).encode()),
    "trailing separators": joined("sep=;", *(line + ";" for line in lines(";"))).encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_ordinary_files_give_the_clean_result(name, tmp_path):
    (tmp_path / "data").write_bytes(FILES[name])
    np.testing.assert_array_equal(rs.read_table(tmp_path / "data").values, VALUES)


def test_workbooks_and_arrays(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Title"], [], ["a", "b", "c"], *VALUES.tolist()):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    np.save(tmp_path / "a.npy", VALUES.T)
    np.testing.assert_array_equal(rs.read_table(tmp_path / "a.xlsx").values, VALUES)
    np.testing.assert_array_equal(rs.read_table(tmp_path / "a.npy", variables_in_rows=True).values, VALUES)


def test_variables_in_rows_with_groups(tmp_path):
    rows = ["sample," + ",".join(f"s{k}" for k in range(7)), "site,a,a,a,b,b,b,b"]
    (tmp_path / "a.csv").write_text(
        joined(*rows, *(f"g{k}," + ",".join(map(str, row)) for k, row in enumerate(VALUES.T)))
    )
    table = rs.read_table(tmp_path / "a.csv", variables_in_rows=True, group="site")
    np.testing.assert_array_equal(table.values, VALUES)
    assert table.groups == list("aaabbbb") and table.columns == ["g0", "g1", "g2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (joined("a,b,c", *lines(), "1,,2"), r"line 9, column 2 \('b'\) is missing"),
        (joined("1.5,oops,2", *lines()), "line 1, column 2 is not a finite number: 'oops'"),
        (joined(*lines(), "1,inf,2"), "line 8"),
        (joined(*lines(), "1,2"), "line 8 has 2 cells"),
        (joined("1,234\t5,678", "2,345\t6,789"), "--decimal"),
        (joined("400,550,700", *lines()), "--header"),
        (joined("id,a,b,c", *lines(",", lambda k: [f"r{k}"]), "Total,1,2,3"), "summary"),
        ("", "empty"),
    ],
)
def test_bad_and_ambiguous_files_name_the_cause(text, message, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(rs.InputError, match=message):
        rs.read_table(tmp_path / "a.csv")


def test_the_command_says_what_it_read_and_drops_only_on_request():
    text = joined("site,a,b,c", *lines(",", lambda k: ["ab"[k % 2]]), "a,1,NA,2")
    assert run("test", "john", "-", stdin=text).exit_code == 2
    output = run("test", "john", "-", "--drop-missing", "--group", "site", stdin=text).stdout
    assert "n = 7, p = 3; left out: column 1 ('site'): the groups; 1 incomplete observation (no. 8)" in output


def test_two_files_and_a_population_file(tmp_path):
    assert run_json("test", "clrt", DATA / "x60x12.csv", DATA / "y80x12.csv")["pvalue"] == pytest.approx(0.710261089396)
    (tmp_path / "h.csv").write_text("value;weight\n1;0,5\n9;0,5\n")
    assert run_json("value", "x", "--c", 1, "--population", tmp_path / "h.csv")["center"] == "5.0"


def test_memory_is_a_small_multiple_of_the_matrix(tmp_path, monkeypatch):
    # A quarter of a file of 16 MB, read in blocks of a quarter of the size.
    monkeypatch.setattr(delimited, "_BLOCK_CELLS", delimited._BLOCK_CELLS // 4)
    rows = (",".join(map(str, row)) + "\n" for row in np.random.default_rng(0).standard_normal((20, 250)))
    (tmp_path / "a.csv").write_text("".join(rows) * 100)
    tracemalloc.start()
    size = rs.read_table(tmp_path / "a.csv").values.nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * size


def test_a_test_uses_the_groups_that_were_read(tmp_path):
    values = np.random.default_rng(0).standard_normal((12, 3))
    labels = ["u", "v"] * 6
    lines = [",".join([label, *map(str, row)]) for label, row in zip(labels, values, strict=True)]
    (tmp_path / "data.csv").write_text("\n".join(["kind,a,b,c", *lines]))
    table = rs.read_table(tmp_path / "data.csv", group="kind")
    assert rs.stats.john(table).statistic == pytest.approx(rs.stats.john(values, groups=labels).statistic)


@pytest.mark.parametrize("text", ["value\ninf\n1.5\n2\n", "#DIV/0!\n1.5\n2\n", "value\nabout 1.5\n2.5\n3\n"])
def test_a_bad_first_cell_is_not_taken_for_the_header(text, tmp_path):
    (tmp_path / "values.csv").write_text(text)
    with pytest.raises(rs.InputError, match="line [12]"):
        rs.read_table(tmp_path / "values.csv")


def test_a_table_may_be_mostly_text(tmp_path):
    (tmp_path / "data.csv").write_text("a,b,c,d,x,y\n" + "".join(f"p,q,r,s,{k}.5,{k * k}.25\n" for k in range(6)))
    assert rs.read_table(tmp_path / "data.csv").columns == ["x", "y"]


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_numpys_header_and_footer(delimiter, tmp_path):
    values = np.random.default_rng(0).standard_normal((5, 3))
    np.savetxt(tmp_path / "data.txt", values, delimiter=delimiter, header=delimiter.join("abc"), footer="the end")
    table = rs.read_table(tmp_path / "data.txt")
    assert table.columns == ["a", "b", "c"]
    assert (table.values == values).all()


def test_complex_text_is_refused(tmp_path):
    np.savetxt(tmp_path / "data.txt", np.eye(3) + 1j)
    with pytest.raises(rs.InputError, match="complex numbers"):
        rs.read_table(tmp_path / "data.txt")


@pytest.mark.parametrize(("name", "save", "parser"), [("a.npy", np.save, "load"), ("a.txt", np.savetxt, "loadtxt")])
def test_threads_leave_the_warning_filters_as_they_were(name, save, parser, tmp_path, monkeypatch):
    save(tmp_path / name, VALUES)
    parse, delays, before = getattr(np, parser), [0.2, 0.1], list(warnings.filters)

    def slowly(*arguments, **options):
        """The first thread to come is the first to leave."""
        time.sleep(delays.pop())
        return parse(*arguments, **options)

    monkeypatch.setattr(np, parser, slowly)
    with ThreadPoolExecutor(2) as pool:
        assert all((table.values == VALUES).all() for table in pool.map(rs.read_table, [tmp_path / name] * 2))
    assert warnings.filters == before
