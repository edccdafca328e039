"""`segment` as an estimator in the manner of scikit-learn, which need not be installed."""

from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from ._errors import Error
from ._local import segment
from ._schema import Settings
from ._segmentation import Segmentation
from ._source import Data


class Detector:
    """Takes the settings of `segment`. As with any estimator, they are checked when it is fitted."""

    result_: Segmentation
    """What `fit` found."""

    def __init__(self, **spec: Unpack[Settings]) -> None:
        self._spec = spec

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The settings that were given."""
        return dict(self._spec)

    def set_params(self, **spec: Unpack[Settings]) -> Self:
        self._spec = self._spec | spec
        return self

    def fit(self, X: Data, y: object = None) -> Self:
        """Segments `X` into `result_`. `y` is not used."""
        self.result_ = segment(X, **self._spec)
        return self

    def predict(self, X: Data | None = None) -> NDArray[np.int64]:
        """The first row of each new segment: of `X`, which is segmented by itself, or else of what was fitted."""
        if X is not None:
            return segment(X, **self._spec).indices
        if not hasattr(self, "result_"):
            raise Error("INVALID_REQUEST", "the detector has no series; call `fit` first, or give `predict` one")
        return self.result_.indices

    def fit_predict(self, X: Data, y: object = None) -> NDArray[np.int64]:
        return self.fit(X).predict()

    def __sklearn_tags__(self) -> object:
        from sklearn.utils import InputTags, Tags, TargetTags

        return Tags(None, TargetTags(required=False), input_tags=InputTags(one_d_array=True, allow_nan=True))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._spec.items())})"
