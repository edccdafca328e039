"""Writes the reader's binary test files with other people's tools, so that it is not tested against itself.

Needs numpy, scipy, pandas, pyarrow, openpyxl, xlwt, pillow and tifffile. The tables all hold `clean.csv`. The stacks
all hold 12 frames, 8 wide and 6 high, in which pixel (x, y) of frame t is 10 t + 8 y + x.
"""

import datetime
import decimal
import os
import zipfile
from io import BytesIO
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.io
import tifffile
import xlwt
from PIL import Image

ROWS, CHANGE = 90, 45


def clean_table() -> pd.DataFrame:
    noise = np.random.default_rng(0).normal(size=(ROWS, 2))
    values = [1500.0, 20.0] + noise * [10.0, 1.0] + np.outer(np.arange(ROWS) >= CHANGE, [120.0, -9.0])
    table = pd.DataFrame(values.round(2), columns=["flow", "level"])
    table.insert(0, "date", pd.date_range("2020-01-01", periods=ROWS))
    return table


def write_workbooks(table: pd.DataFrame) -> None:
    rows = [["River report"], [], list(table.columns), *table.to_numpy().tolist(), [], ["Source: made up"]]
    new = openpyxl.Workbook()
    new.active.title = "notes"
    new.active.append(["Version", 2])
    data = new.create_sheet("data")
    old = xlwt.Workbook()
    sheet = old.add_sheet("data")
    as_date = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for line, row in enumerate(rows):
        data.append(row)
        for column, cell in enumerate(row):
            sheet.write(line, column, cell, *([as_date] if isinstance(cell, datetime.datetime) else []))
    new.save("clean.xlsx")
    old.save("clean.xls")


def write_parquet(table: pd.DataFrame) -> None:
    table.astype({"date": "datetime64[ns]"}).set_index("date").to_parquet("snappy.parquet", row_group_size=60)
    exact = pa.array([decimal.Decimal(f"{value:.2f}") for value in table.flow], pa.decimal128(9, 2))
    typed = pa.table({"date": table.date.dt.date, "flow": exact, "level": table.level, "site": ["a"] * ROWS})
    pq.write_table(typed, "zstd.parquet", compression="zstd")
    gaps = pd.DataFrame({"n": pd.array([1, None, -3], "Int32"), "v": [0.5, 1.5, None]}, index=[4, 9, 11])
    gaps.to_parquet("gaps.parquet", compression=None)


def write_arrays(values: np.ndarray, frames: np.ndarray) -> None:
    np.save("clean.npy", np.ascontiguousarray(values))
    np.save("fortran.npy", np.asfortranarray(values).astype(">f8"))
    np.savez_compressed("clean.npz", labels=np.arange(ROWS), values=values)
    np.save("frames.npy", frames)
    np.save("objects.npy", np.array([None, 1]), allow_pickle=True)
    variables = {"note": "text", "labels": np.arange(ROWS, dtype="int16"), "values": values}
    scipy.io.savemat("clean.mat", variables)
    scipy.io.savemat("compressed.mat", variables, do_compression=True)
    scipy.io.savemat("frames.mat", {"movie": frames.transpose(1, 2, 0)})


def write_images(frames: np.ndarray) -> None:
    images = [Image.fromarray(frame) for frame in frames]
    images[0].save("frames.tif", save_all=True, append_images=images[1:], compression="packbits")
    images[0].save("frames.gif", save_all=True, append_images=images[1:])
    tifffile.imwrite("frames16.tif", frames.astype("uint16") * 257, byteorder=">", compression="zlib")
    for kind in ["png", "jpeg"]:
        with zipfile.ZipFile(f"{kind}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for t in sorted(range(len(images)), key=str):
                file = BytesIO()
                images[t].convert("RGB" if t % 2 else "L").save(file, kind, quality=100)
                archive.writestr(f"run/frame{t}.{kind}", file.getvalue())
            archive.writestr("__MACOSX/run/._frame0", b"")


def main() -> None:
    os.chdir(Path(__file__).parent)
    table = clean_table()
    t, y, x = np.indices((12, 6, 8))
    frames = (10 * t + 8 * y + x).astype("uint8")
    table.to_csv("clean.csv", index=False)
    write_workbooks(table)
    write_parquet(table)
    write_arrays(table[["flow", "level"]].to_numpy(), frames)
    write_images(frames)


if __name__ == "__main__":
    main()
