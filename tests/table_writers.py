"""A pandas frame, saved in each format as that format's own programs save it."""

import bz2
import gzip
import lzma
import tarfile
import zipfile

import numpy as np
import polars as pl
import pyarrow as pa
import pyreadstat


def csv(frame):
    return frame.to_csv(index=False).encode()


def zipped(frame, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("study/data.csv", csv(frame))
        archive.writestr("__MACOSX/study/._data.csv", b"\0\5\x16\7")


def tarred(frame, path):
    frame.to_parquet(inner := path.with_name("inner.parquet"))
    with tarfile.open(path, "w:gz") as archive:
        archive.add(inner, "data.parquet")


def arrays(frame):
    return {
        name: cells.to_numpy() if cells.dtype.kind in "fiMb" else np.array(cells.astype(object).fillna(""), dtype=str)
        for name, cells in frame.items()
    }


def records(frame):
    return np.rec.fromarrays(list(arrays(frame).values()), names=list(frame))


def without_categories(frame):
    return frame.astype({name: object for name in frame if frame[name].dtype == "category"})


def spss(frame, path, **options):
    """Each gap in a number is a code that the file declares missing."""
    gappy = [name for name in frame if frame[name].dtype.kind == "f"]
    coded = without_categories(frame).fillna(dict.fromkeys(gappy, 77.0))
    pyreadstat.write_sav(coded, path, missing_ranges={name: [77.0] for name in gappy}, **options)


def matlab(frame, path):
    from scipy.io import savemat

    texts = {name: frame[name].astype(str).fillna("").to_numpy(object) for name in frame}
    columns = {name: frame[name].to_numpy() if frame[name].dtype.kind in "fib" else texts[name] for name in frame}
    savemat(path, {"study": columns}, oned_as="column")


def rds(frame, path):
    """R's text serialisation of a data frame, with its factors, dates and NA."""

    def strings(texts):
        cells = ([9, -1] if text is None else [32777, len(text.encode()), escaped(text)] for text in texts)
        return [len(texts), *(item for cell in cells for item in cell)]

    def escaped(text):
        return "".join(f"\\{byte:03o}" for byte in text.encode())

    def attributes(values):
        pairs = ([1026, 1, 262153, len(name), name, *value] for name, value in values.items())
        return [*(item for pair in pairs for item in pair), 254]

    def vector(cells):
        def listed(values):
            return [len(cells), *("NA" if gap else value for value, gap in zip(values, cells.isna(), strict=True))]

        if cells.dtype == "category":
            levels = [16, *strings(list(cells.cat.categories))]
            return [
                781,
                *listed(cells.cat.codes + 1),
                *attributes({"levels": levels, "class": [16, *strings(["factor"])]}),
            ]
        if cells.dtype.kind == "M":
            days = cells.to_numpy("datetime64[D]").astype(int)
            return [782, *listed(days), *attributes({"class": [16, *strings(["Date"])]})]
        if cells.dtype.kind in "fib":
            return [{"f": 14, "i": 13, "b": 10}[cells.dtype.kind], *listed((cells * 1).tolist())]
        return [16, *strings([cell if isinstance(cell, str) else None for cell in cells])]

    about = {"names": [16, *strings(list(frame))], "class": [16, *strings(["data.frame"])]}
    about["row.names"] = [13, 2, "NA", -len(frame)]
    columns = [item for _, cells in frame.items() for item in vector(cells)]
    path.write_text(
        "".join(f"{item}\n" for item in ["A", 2, 262656, 131840, 787, frame.shape[1], *columns, *attributes(about)])
    )


FILES = {
    "a.csv": lambda frame, path: path.write_bytes(csv(frame)),
    "semicolons.csv": lambda frame, path: frame.to_csv(path, index=False, sep=";", na_rep="NA"),
    "a.csv.gz": lambda frame, path: path.write_bytes(gzip.compress(csv(frame))),
    "a.csv.bz2": lambda frame, path: path.write_bytes(bz2.compress(csv(frame), 1)),
    "a.csv.xz": lambda frame, path: path.write_bytes(lzma.compress(csv(frame), preset=0)),
    "a.csv.zip": zipped,
    "a.tar.gz": tarred,
    "a.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "a.parquet": lambda frame, path: frame.to_parquet(path),
    "a.feather": lambda frame, path: frame.to_feather(path),
    "a.npy": lambda frame, path: np.save(path, records(frame)),
    "a.npz": lambda frame, path: np.savez(path, **arrays(frame)),
    "a.mat": matlab,
    "a.rds": rds,
    "a.sav": spss,
    "a.zsav": lambda frame, path: spss(frame, path, compress=True),
    "a.dta": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
}
FRAMES = {
    "pandas": lambda frame: frame,
    "nullable pandas": lambda frame: frame.convert_dtypes(),
    "polars": pl.from_pandas,
    "arrow": pa.Table.from_pandas,
    "records": records,
}
