"""The generated inputs. Each function writes one file, from a fixed seed."""

from pathlib import Path

import numpy as np
import pandas as pd

SHIFTS = 10


def save(path: Path, values: np.ndarray) -> None:
    pd.DataFrame(values).add_prefix("x").to_csv(path, index=False, float_format="%.6f")


def shifts(path: Path, rows: int, columns: int) -> list[int]:
    """Unit noise whose level moves by 3 to 5, up or down, in every column at ten uneven rows. Returns those rows."""
    rng = np.random.default_rng(1)
    changes = ((np.arange(1, SHIFTS + 1) + rng.uniform(-0.3, 0.3, SHIFTS)) * rows / (SHIFTS + 1)).astype(int)
    values = rng.standard_normal((rows, columns))
    ways = rng.choice([-1, 1], columns)
    for number, change in enumerate(changes):
        values[change:] += (-1) ** number * ways * rng.uniform(3, 5, columns)
    save(path, values)
    return changes.tolist()


def sines(path: Path, rows: int, columns: int) -> list[int]:
    """Two sines in unit noise, which take ten turns. Returns the rows at which they switch."""
    times = np.arange(rows)
    periods = np.where(times * SHIFTS // rows % 2, 37.1, 23.7)
    noise = np.random.default_rng(7).standard_normal((rows, columns))
    save(path, 3 * np.sin(2 * np.pi * times / periods)[:, None] + noise)
    return (np.arange(1, SHIFTS) * rows // SHIFTS).tolist()


def traffic(path: Path, rows: int, columns: int) -> list[int]:
    """A dated row a minute, with a daily season and low weekends, which drops by a fifth. Returns the row of that."""
    times, change = pd.date_range("2024-01-01", periods=rows, freq="min", name="time"), 7 * rows // 10
    seasons = 0.6 * np.sin(2 * np.pi * np.arange(rows) / 1440) - 0.3 * (times.dayofweek > 4)
    levels = np.where(np.arange(rows) < change, 1000, 800) * np.exp(seasons)
    noise = np.random.default_rng(9).lognormal(0, 0.05, (rows, columns))
    pd.DataFrame(levels[:, None] * noise, times).add_prefix("x").to_csv(path, float_format="%.2f")
    return [change]


def electricity(path: Path, rows: int, columns: int) -> list[int]:
    """Hourly load with two peaks a day and low weekends, which rises as the weather leaves 16 °C. The weather follows
    the year, and wanders for days. The load gains 15% once. Returns the row of that."""
    rng, hours, change = np.random.default_rng(10), np.arange(rows), 7 * rows // 10
    times = pd.date_range("2000-01-01", periods=rows, freq="h", name="time")
    shocks = pd.Series(rng.standard_normal(2 * rows)).ewm(halflife=48).mean().to_numpy()[rows:]
    weather = 11 - 9 * np.cos(2 * np.pi * (hours - 480) / 8766) + 3 * shocks / shocks.std()
    day = -0.15 * np.cos(2 * np.pi * (hours - 2) / 24) - 0.07 * np.cos(4 * np.pi * (hours - 2) / 24)
    levels = np.where(hours < change, 1000, 1150) * np.exp(day - 0.12 * (times.dayofweek > 4))
    levels *= 1 + 0.012 * np.abs(weather - 16)
    noise = rng.lognormal(0, 0.01, (rows, columns))
    pd.DataFrame(levels[:, None] * noise, times).add_prefix("x").to_csv(path, float_format="%.1f")
    return [change]


def fleet(path: Path, rows: int, series: int) -> list[int]:
    """A series of unit noise in each column, whose level moves once, by 3 to 5. Returns the row of each move."""
    rng = np.random.default_rng(8)
    changes = rng.integers(rows // 5, 4 * rows // 5, series)
    moves = rng.choice([-1, 1], series) * rng.uniform(3, 5, series)
    save(path, rng.standard_normal((rows, series)) + (np.arange(rows)[:, None] >= changes) * moves)
    return changes.tolist()


def two_states(path: Path, rows: int) -> list[int]:
    """Three columns of unit noise about one of two means, which last 1,000 rows on average. Returns the switches."""
    rng = np.random.default_rng(2)
    switches = rng.random(rows) < 0.001
    save(path, rng.standard_normal((rows, 3)) + np.outer(np.cumsum(switches) % 2, [2.0, -1.5, 1.0]))
    return np.flatnonzero(switches).tolist()


def activities(path: Path, suite: Path, rows: int) -> None:
    """The suite's recordings, end to end."""
    pd.concat(pd.read_csv(file) for file in sorted(suite.glob("*.csv")))[:rows].to_csv(path, index=False)


def roll(path: Path, rows: int, columns: int) -> None:
    """A Swiss roll, turned at random in more dimensions, with a little noise."""
    rng = np.random.default_rng(6)
    angles = rng.uniform(1.5 * np.pi, 4.5 * np.pi, rows)
    points = np.c_[angles * np.cos(angles), angles * np.sin(angles), rng.uniform(0, 21, rows)]
    save(path, points @ rng.standard_normal((3, columns)) + rng.normal(0, 0.1, (rows, columns)))


def frames(path: Path, count: int, height: int, width: int) -> None:
    """A soft disc that wanders over a noisy ground, in 8-bit grey."""
    rng = np.random.default_rng(3)
    y, x = np.mgrid[:height, :width]
    turns = np.linspace(0, 2 * np.pi, count, endpoint=False)
    centres = zip(height * (0.5 + 0.3 * np.sin(3 * turns)), width * (0.5 + 0.4 * np.cos(turns)), strict=True)
    discs = np.array([np.exp(-(((y - a) ** 2 + (x - b) ** 2) / (height / 4) ** 2)) for a, b in centres])
    np.save(path, (30 + 190 * discs + rng.normal(0, 3, discs.shape)).clip(0, 255).astype(np.uint8))


def plain_table(path: Path) -> None:
    """100 MB of numbers with six decimals."""
    save(path, np.random.default_rng(4).standard_normal((1_053_000, 10)))


def dated_table(path: Path) -> None:
    """100 MB as pandas writes it unasked: timestamps, and numbers with all their digits."""
    values = np.random.default_rng(5).standard_normal((565_000, 8))
    times = pd.date_range("2020-01-01", periods=len(values), freq="min", name="time")
    pd.DataFrame(values, times).add_prefix("x").to_csv(path)
