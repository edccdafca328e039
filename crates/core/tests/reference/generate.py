"""Writes gp.json and lle.json, scikit-learn's answers to the problems that the unit tests of gp and reduce solve.

Run it with numpy and scikit-learn installed. Matrices are written flat, row after row.
"""

import json
from pathlib import Path

import numpy as np
import sklearn
from sklearn.datasets import make_s_curve
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, DotProduct, ExpSineSquared, Matern, WhiteKernel
from sklearn.manifold import LocallyLinearEmbedding


class PeriodicPerLag(ExpSineSquared):
    """The product over the columns of scikit-learn's periodic kernel, which is only valid in one dimension."""

    def __call__(self, x: np.ndarray, y: np.ndarray | None = None, eval_gradient: bool = False) -> object:
        one = super().__call__
        parts = [one(x[:, [i]], None if y is None else y[:, [i]], eval_gradient) for i in range(x.shape[1])]
        if not eval_gradient:
            return np.prod(parts, axis=0)
        value = np.prod([part for part, _ in parts], axis=0)
        return value, value[..., None] * sum(slope / part[..., None] for part, slope in parts)


def gaussian_processes() -> dict[str, object]:
    random = np.random.default_rng(0)
    inputs, queries = random.normal(size=(24, 4)).round(4), random.normal(size=(5, 4)).round(4)
    targets = (np.sin(inputs.sum(axis=1)) + 0.1 * random.normal(size=24)).round(4)
    se, periodic, linear = RBF(1.7), PeriodicPerLag(1.9, 2.3), DotProduct(0.6)
    large, small = ConstantKernel(1.4), ConstantKernel(0.3)
    kernels = {
        "se": large * se,
        "periodic": large * periodic,
        "linear": large * linear,
        "matern12": large * Matern(1.3, nu=0.5),
        "matern32": large * Matern(1.3, nu=1.5),
        "matern52": large * Matern(1.3, nu=2.5),
        "se*periodic": large * se * periodic,
        "se*periodic+linear*matern32": large * se * periodic + small * linear * Matern(2.1, nu=1.5),
    }
    cases = []
    for name, signal in kernels.items():
        kernel = signal + WhiteKernel(0.05)
        model = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(inputs, targets)
        log_likelihood, gradient = model.log_marginal_likelihood(kernel.theta, eval_gradient=True)
        means, deviations = model.predict(queries, return_std=True)
        # The linear kernel's offset is the square of scikit-learn's sigma_0.
        power = np.array([2 if each.name.endswith("sigma_0") else 1 for each in kernel.hyperparameters])
        cases.append(
            {
                "kernel": name,
                "theta": kernel.theta * power,
                "log_likelihood": [log_likelihood],
                "gradient": gradient / power,
                "means": means,
                "variances": deviations**2,
            }
        )
    return {"inputs": inputs, "targets": targets, "queries": queries, "cases": cases}


def locally_linear_embedding() -> dict[str, object]:
    points = make_s_curve(300, random_state=0)[0].round(4)
    model = LocallyLinearEmbedding(n_neighbors=16, n_components=2, eigen_solver="dense")
    return {"points": points, "embedding": model.fit_transform(points).round(10)}


if __name__ == "__main__":
    for file, values in [("gp.json", gaussian_processes()), ("lle.json", locally_linear_embedding())]:
        text = json.dumps({"scikit_learn": sklearn.__version__, **values}, default=lambda array: array.ravel().tolist())
        Path(__file__).with_name(file).write_text(text + "\n")
