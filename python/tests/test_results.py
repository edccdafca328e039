"""What a result offers beside the API's fields."""

import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import regimen
from support import BENCHMARKS, CHANGE, NILE, step

MARKUP = '</pre></text><script>alert("&")</script>'


def test_fields_are_the_apis() -> None:
    result = regimen.segment(NILE)
    [change], [json] = result.change_points, result.to_dict()["change_points"]
    assert (change.index, change["time"], change.reverted_at, change.attributes) == (28, "1899", None, {})
    assert change.shifts[0].after.mean == json["shifts"][0]["after"]["mean"]
    assert [(it.start, it.end) for it in result.segments] == [(0, 28), (28, 100)]
    assert "down 23%" in repr(result)
    with pytest.raises(KeyError):
        change["idx"]


def test_no_change_keeps_the_types_and_the_columns() -> None:
    quiet, changed = regimen.segment(step()[:CHANGE]), regimen.segment(step())
    assert quiet.indices.shape == (0,) and quiet.indices.dtype == np.int64
    assert quiet.to_pandas().empty and quiet.to_pandas()["percent"].dtype == float
    assert {"index", "time", "confidence", "percent"} <= set(quiet.to_pandas()) <= set(changed.to_pandas())
    assert {"series", "index"} <= set(regimen.scan(step()[:CHANGE]).to_pandas())


@pytest.mark.filterwarnings("ignore:left out")
def test_a_scan_has_a_row_for_each_change() -> None:
    table = regimen.scan(pd.read_csv(BENCHMARKS, parse_dates=["time"]), by="benchmark").to_pandas().set_index("series")
    row = table.loc["encode", ["index", "time", "direction", "labels.benchmark", "attributes.commit"]]
    assert (len(table), list(row)) == (3, [22, pd.Timestamp("2024-03-23"), "down", "encode", "12c6fc0"])


def test_a_series_that_a_scan_could_not_analyse_is_warned_of() -> None:
    with pytest.warns(regimen.RegimenWarning, match="1 of 2 series could not be analysed, such as `short`"):
        found = regimen.scan(pd.DataFrame({"long": pd.Series(step()), "short": pd.Series([1.0])}))
    assert list(found.indices) == ["long"]
    assert [it.error and it.error.reason for it in found.series] == [None, "TOO_SHORT"]


def test_names_stay_text_in_a_notebook() -> None:
    frame = pd.DataFrame({MARKUP: step()})
    for shown in [regimen.segment(frame)._repr_svg_(), regimen.scan(frame)._repr_html_()]:
        page = ElementTree.fromstring(f"<div>{shown}</div>")
        tags = {element.tag.rpartition("}")[2] for element in page.iter()}
        assert {"svg", "path"} <= tags and "script" not in tags
        assert "<script>" in "".join(page.itertext())


def test_results_and_errors_survive_pickling() -> None:
    result, found = regimen.segment(step()), regimen.scan(step())
    copy = pickle.loads(pickle.dumps(result))
    assert (copy, copy.to_svg(), pickle.loads(pickle.dumps(found))) == (result, result.to_svg(), found)
    error = pickle.loads(pickle.dumps(regimen.Error("TOO_SHORT", "too few")))
    assert (error.reason, str(error)) == ("TOO_SHORT", "too few")
