"""`Detector`, under scikit-learn's own functions."""

import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import regimen
from support import CHANGE, ROWS, step


def test_it_gives_an_integer_array() -> None:
    detector = regimen.Detector()
    found = detector.fit_predict(step())
    assert found.tolist() == [CHANGE] and found.dtype == np.int64
    assert detector.predict(step()[::-1]).tolist() == [ROWS - CHANGE]
    assert detector.predict().tolist() == [CHANGE]


def test_a_clone_has_the_settings_and_no_result() -> None:
    detector = regimen.Detector(kinds=["level"], direction="up").fit(step())
    copy = clone(detector)
    assert repr(copy) == "Detector(kinds=['level'], direction='up')"
    with pytest.raises(regimen.Error, match="call `fit` first"):
        copy.predict()
    assert copy.set_params(direction="down").fit_predict(step()).tolist() == []
    assert detector.get_params() == {"kinds": ["level"], "direction": "up"}


def test_a_pickle_has_both() -> None:
    copy = pickle.loads(pickle.dumps(regimen.Detector(method="hmm").fit(step())))
    assert (copy.get_params(), copy.predict().tolist()) == ({"method": "hmm"}, [CHANGE])


def test_it_ends_a_pipeline() -> None:
    pipeline, rows = make_pipeline(StandardScaler(), regimen.Detector()), step()[:, None]
    assert pipeline.fit_predict(rows).tolist() == pipeline.predict(rows).tolist() == [CHANGE]
    with pytest.raises(regimen.Error, match="`windw` is unknown"):
        pipeline.set_params(detector__windw=3).fit(rows)
