"""The peers, each given an array that is already in memory. Their imports are local, so that each pays for its own."""

import resource
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from measure import Cost, best_of

# Das's settings, which are also Regimen's.
NEIGHBOURS, COMPONENTS, LAGS, ALPHA, VOTES, VOTE_SPAN = 16, 3, 4, 0.05, 2, 3
# Regimen's least window, and the rows that it predicts together.
LEAST_WINDOW, BATCH = 8, 32
WARM_UP_ROWS = 600

T = TypeVar("T")
Scorer = Callable[[np.ndarray], np.ndarray]


def load(path: Path) -> np.ndarray:
    if path.suffix == ".npy":
        stack = np.load(path)
        return stack.reshape(len(stack), -1).astype(float)
    return pd.read_csv(path).select_dtypes("number").interpolate(limit_direction="both").to_numpy(float)


def load_dated(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col="time", parse_dates=["time"])


def standardised(values: np.ndarray) -> np.ndarray:
    deviations = values.std(axis=0)
    return (values - values.mean(axis=0)) / np.where(deviations > 0, deviations, 1)


def lle(values: np.ndarray, threads: int) -> np.ndarray:
    from sklearn.manifold import LocallyLinearEmbedding

    model = LocallyLinearEmbedding(n_neighbors=NEIGHBOURS, n_components=COMPONENTS, random_state=0, n_jobs=threads)
    return model.fit_transform(standardised(values))


def das(values: np.ndarray, threads: int, window: int, log_diff: bool = False) -> list[int]:
    """Das's pipeline on his own stack, with a jumping window. It fits from one start, where Regimen tries two."""
    import GPy
    from scipy.stats import chi2

    if log_diff:
        values = 100 * np.diff(np.log(values), axis=0)
    embedding = standardised(lle(values, threads) if values.shape[1] > COMPONENTS else values)
    # Row r of these is a component's values from r to r + LAGS: the inputs, and then the target.
    chains = [np.lib.stride_tricks.sliding_window_view(component, LAGS + 1) for component in embedding.T]
    threshold, start = chi2.isf(ALPHA, len(chains)), 0
    changes: list[int] = []

    def fit(window: np.ndarray) -> Scorer:
        kernel = GPy.kern.RBF(LAGS) * GPy.kern.StdPeriodic(LAGS)
        model = GPy.models.GPRegression(window[:, :-1], window[:, -1:], kernel)
        model.optimize("tnc")

        def distances(examples: np.ndarray) -> np.ndarray:
            mean, variance = model.predict(examples[:, :-1])
            return ((examples[:, -1:] - mean) ** 2 / variance).ravel()

        return distances

    def next_change(models: list[Scorer], first: int) -> int | None:
        outliers: list[int] = []
        for row in range(first, len(embedding), BATCH):
            batches = (chain[row - LAGS : row - LAGS + BATCH] for chain in chains)
            scores = np.sum([model(batch) for model, batch in zip(models, batches, strict=True)], axis=0)
            for outlier in row + np.flatnonzero(scores > threshold):
                outliers = [earlier for earlier in outliers if outlier - earlier < VOTE_SPAN] + [int(outlier)]
                if len(outliers) >= VOTES:
                    return outliers[0]
        return None

    while True:
        change = next_change([fit(chain[start : start + window - LAGS]) for chain in chains], start + window)
        if change is None or len(embedding) - change < LEAST_WINDOW:
            return changes
        changes.append(change + log_diff)
        start = change


def clasp(values: np.ndarray, threads: int) -> list[int]:
    from claspy.segmentation import BinaryClaSPSegmentation

    values = standardised(values)
    return (
        BinaryClaSPSegmentation(n_jobs=threads).fit_predict(values[:, 0] if values.shape[1] == 1 else values).tolist()
    )


def gaussian_hmm(values: np.ndarray, threads: int) -> list[int]:
    from hmmlearn.hmm import GaussianHMM

    model = GaussianHMM(2, covariance_type="full", n_iter=100, implementation="scaling", random_state=0)
    return (np.flatnonzero(np.diff(model.fit(values).predict(values))) + 1).tolist()


def kernel_cpd(values: np.ndarray, threads: int) -> list[int]:
    """The linear kernel under a penalty, which is its fastest form."""
    from ruptures import KernelCPD

    return [int(end) for end in KernelCPD("linear").fit(values).predict(pen=3 * np.log(len(values)))[:-1]]


def fpop(values: np.ndarray, threads: int) -> list[int]:
    from skchange.detectors import FPOP

    return FPOP().fit_predict(values).tolist()


def seeded(values: np.ndarray, threads: int) -> list[int]:
    from skchange.detectors import SeededBinarySegmentation

    return SeededBinarySegmentation().fit_predict(values).tolist()


def fastcpd(values: np.ndarray, threads: int) -> list[int]:
    from fastcpd import detect_mean

    return [int(row) for row in detect_mean(values[:, 0]).cp_set]


def otava(values: np.ndarray, threads: int) -> list[int]:
    """It raises on a few series, which count as having no change."""
    from otava.analysis import compute_change_points

    try:
        return [int(change.index) for change in compute_change_points(values[:, 0].tolist())[0]]
    except ValueError:
        return []


def augurs(values: np.ndarray, threads: int, periods: list[int]) -> None:
    """It fits seasons and a trend, and looks for no change."""
    from augurs import MSTL

    MSTL.ets(repeating(periods, values)).fit(np.ascontiguousarray(values[:, 0]))


def mstl_fpop(values: np.ndarray, threads: int, periods: list[int]) -> list[int]:
    """FPOP's penalty is for unit noise, so it gets what the seasons leave in units of MSTL's remainder."""
    from statsmodels.tsa.seasonal import MSTL

    parts = MSTL(values[:, 0], periods=repeating(periods, values)).fit()
    return fpop(((parts.trend + parts.resid) / (parts.resid.std() or 1))[:, None], threads)


def repeating(periods: list[int], values: np.ndarray) -> list[int]:
    """MSTL needs more than two cycles."""
    return [period for period in periods if 2 * period < len(values)]


def calendar_periods(paths: list[Path]) -> list[list[int]]:
    """For each file, the rows in a day, a week and a year."""
    steps = [pd.to_datetime(pd.read_csv(path)["time"]).diff().median() for path in paths]
    return [[round(pd.Timedelta(days=days) / step) for days in (1, 7, 365.25)] for step in steps]


def each_column(values: np.ndarray, threads: int, peer: str) -> list[list[int]]:
    return [globals()[peer](column[:, None], threads) for column in np.ascontiguousarray(values.T)]


def package(values: np.ndarray, threads: int, kinds: str | None = None) -> list[int]:
    """Regimen itself, called as a peer is."""
    from regimen import segment

    return (segment(values, kinds=kinds) if kinds else segment(values)).indices.tolist()


def package_on_dates(values: pd.DataFrame, threads: int) -> int:
    """The same on a frame with its dates. Returns the changes that it claims."""
    from regimen import segment

    return len(segment(values, min_confidence=0.5).indices)


def timed(work: Callable[[], T]) -> tuple[Cost, T]:
    def once() -> tuple[Cost, T]:
        cpu, wall = time.process_time(), time.perf_counter()
        answer = work()
        cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
        return Cost.of(cpu, wall, resource.getrusage(resource.RUSAGE_SELF)), answer

    return best_of(once)


def run(peer: str, threads: int, cases: list[tuple[Path, dict[str, Any]]]) -> tuple[Cost, list[Any]]:
    """Times a function of this module over files, each with its own settings, once it has compiled what it needs."""
    warnings.simplefilter("ignore")
    solve, read = globals()[peer], load_dated if peer == "package_on_dates" else load
    loaded = [(read(path), settings) for path, settings in cases]
    solve(loaded[0][0][:WARM_UP_ROWS], threads, **loaded[0][1])
    if peer == "clasp":
        # It compiles more once it has found a change.
        solve(min((values for values, _ in loaded), key=len), threads)
        solve(loaded[0][0], threads)
    cost, answers = timed(lambda: [solve(values, threads, **settings) for values, settings in loaded])
    return cost, [answer.tolist() if isinstance(answer, np.ndarray) else answer for answer in answers]


def read_csv(path: Path, dates: list[str]) -> tuple[Cost, int]:
    pd.read_csv(path, parse_dates=dates, nrows=WARM_UP_ROWS)
    return timed(lambda: len(pd.read_csv(path, parse_dates=dates)))


def trustworthiness(path: Path, embeddings: list[list[list[float]]]) -> list[float]:
    """How far the neighbours in each embedding are neighbours in the data too, on about 1,000 rows: 0.5 by chance."""
    from sklearn.manifold import trustworthiness

    values = standardised(load(path))
    sample = slice(None, None, max(len(values) // 1000, 1))
    return [trustworthiness(values[sample], np.array(rows)[sample], n_neighbors=NEIGHBOURS) for rows in embeddings]
