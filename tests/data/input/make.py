"""Writes the reader's binary test files with other people's tools, so that it is not tested against itself.

Needs numpy, scipy, pandas, pyarrow, openpyxl, xlwt, pillow, tifffile, edfio and pyedflib. The tables all hold
`clean.csv`. The stacks all hold 12 frames, 8 wide and 6 high, in which pixel (x, y) of frame t is 10 t + 8 y + x.
`signals.json` has what the writers of the recordings read back from them.
"""

import datetime
import decimal
import json
import os
import zipfile
from io import BytesIO
from pathlib import Path

import edfio
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyedflib
import scipy.io
import scipy.io.wavfile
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
    lengths = ["Y", "Q", "M", "W", "W-WED", "D", "15min"]
    periods = {length: pd.period_range("1969-11-03", periods=3, freq=length) for length in lengths}
    pd.DataFrame({"x": [5, 3, 4], **periods}).to_parquet("periods.parquet")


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


def write_variables(table: pd.DataFrame) -> None:
    seconds, flow, level = np.arange(ROWS) / 4, table.flow.to_numpy(), table.level.to_numpy()
    both = np.stack([flow, level])
    scipy.io.savemat("vectors.mat", {"t": seconds, "flow": flow, "level": level, "fs": 4})
    scipy.io.savemat(
        "struct.mat", {"fs": 4, "rec": {"note": "a", "time": seconds, "in": {"x": both}}}, do_compression=True
    )
    scipy.io.savemat("v4.mat", {"note": "text", "values": both.T}, format="4")
    np.savez("timed.npz", time=seconds, values=both.T)
    pq.write_table(pa.table({"x": pa.array(np.array([1.5, np.nan, -2048], "float16"))}), "half.parquet")


def write_signals() -> None:
    waves = np.random.default_rng(1).uniform(-1, 1, size=(2, 24))
    expected = {}
    for name, kind, digital in [
        ("plus.edf", pyedflib.FILETYPE_EDFPLUS, 2**15),
        ("plus.bdf", pyedflib.FILETYPE_BDFPLUS, 2**23),
    ]:
        scale = {"physical_min": -300, "physical_max": 200, "digital_min": -digital, "digital_max": digital - 1}
        with pyedflib.EdfWriter(name, 3, kind) as writer:
            rates = {"Fp1": 8, "Pulse": 1, "Fp2": 8}
            writer.setSignalHeaders(
                [{"label": label, "sample_frequency": rate, **scale} for label, rate in rates.items()]
            )
            writer.writeSamples([150 * waves[0], np.array([60.0, 61.0, 62.0]), 150 * waves[1]])
            writer.writeAnnotation(1.5, 0.5, "seizure")
        with pyedflib.EdfReader(name) as reader:
            expected[name] = [reader.readSignal(signal).tolist() for signal in (0, 2)]
    edfio.Edf([edfio.EdfSignal(wave, 8, label=f"Fp{n}") for n, wave in enumerate(waves, 1)]).write("plain.edf")
    expected["plain.edf"] = [signal.data.tolist() for signal in edfio.read_edf("plain.edf").signals]
    forms = {"uint8": 127 * waves + 128, "int16": 3e4 * waves, "int32": 2e9 * waves, "float32": waves, "float64": waves}
    for dtype, values in forms.items():
        scipy.io.wavfile.write(f"{dtype}.wav", 8, values.T.astype(dtype))
        expected[f"{dtype}.wav"] = scipy.io.wavfile.read(f"{dtype}.wav")[1].T.tolist()
    Path("signals.json").write_text(json.dumps(expected) + "\n")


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
    write_variables(table)
    write_signals()


if __name__ == "__main__":
    main()
