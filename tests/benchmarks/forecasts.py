"""Day-ahead and next-hour forecasts of any tidy files, beside other forecasters'.

    python -m tests.benchmarks.forecasts milan.csv,Europe/Rome,IT lte.csv --peers chronos-2 mstl lightgbm

Every whole week that has a week of traffic before it is tested. A day is forecast at its midnight, and
two of its hours from seeded times. The next hour is scored on eight regions of each file, since the peers
take as long for an hour as for a day. The peers need the `benchmarks` extra, here or in the environment
of `--peers-python`.
"""

import argparse
import hashlib
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from data.model.times import DAY
from data.model.traffic import Traffic
from forecasting import ForecastOptions, predict, train

HISTORY = 56 * DAY
HOUR = DAY / 24
QUANTILE = 0.95
HOURLY_REGIONS = 8


@dataclass
class Question:
    weeks_back: int
    past: Traffic
    actual: pd.DataFrame
    """Of the regions that are scored."""


def questions(traffic):
    """By task."""
    table, step, last = traffic.table, traffic.step, traffic.end.normalize()
    weeks = (last - table.index[0]) // (7 * DAY) - 1
    some = table.columns[np.unique(np.linspace(0, table.shape[1] - 1, HOURLY_REGIONS).astype(int))]
    random, found = np.random.default_rng(0), {"day ahead": [], "next hour": []}

    def question(back, start, end, regions):
        past = Traffic(table[start - HISTORY : start - step], step)
        return Question(back, past, table.loc[start : end - step, regions])

    for day, (start, end) in enumerate(pairwise(pd.date_range(end=last, periods=7 * weeks + 1, freq="D"))):
        back = weeks - 1 - day // 7
        found["day ahead"].append(question(back, start, end, table.columns))
        for hours in (random.uniform(0, 11), random.uniform(11, 22)):
            origin = start + hours * HOUR // step * step
            found["next hour"].append(question(back, origin, origin + HOUR, some))
    return found


def ours(question, options):
    past, began_s = question.past, time.process_time()
    forecast = predict(train(past, options), past, past.end, len(question.actual) * past.step)
    regions = question.actual.columns
    return {
        "mean": forecast.mean[regions].to_numpy(),
        "high": forecast.high[regions].to_numpy(),
        "cpu_s": time.process_time() - began_s,
    }


def write_job(question, cache):
    """Named after its content, so that an answer is reused only for the same question."""
    table, ahead = question.past.table[question.actual.columns], len(question.actual)
    history = table.interpolate(limit_direction="both").fillna(0).to_numpy()
    path = cache / f"{hashlib.sha256(history.tobytes()).hexdigest()[:16]}-{ahead}.npz"
    if not path.exists():
        np.savez(path, history=history, per_day=DAY // question.past.step, ahead=ahead)
    return path


def theirs(peer, asked, arguments):
    jobs = [write_job(each, arguments.cache) for each in asked]
    if waiting := [job for job in jobs if not job.with_suffix(f".{peer}.npz").exists()]:
        script = Path(__file__).with_name("forecasts_peers.py")
        subprocess.run([arguments.peers_python, script, peer, *waiting], check=True)
    return [dict(np.load(job.with_suffix(f".{peer}.npz"))) for job in jobs]


def score(asked, answers):
    """A row for each week. Errors are over the week's mean traffic."""
    rows = {}
    for back in sorted({each.weeks_back for each in asked}):
        week = [at for at, each in enumerate(asked) if each.weeks_back == back]
        actual = np.vstack([asked[at].actual for at in week])
        known = ~np.isnan(actual)
        mean, high = (np.vstack([answers[at][key] for at in week])[known].clip(0) for key in ("mean", "high"))
        actual = actual[known]
        rows[back] = {
            "rmse": np.sqrt(np.mean((mean - actual) ** 2)) / actual.mean(),
            "pinball": np.maximum(QUANTILE * (actual - high), (QUANTILE - 1) * (actual - high)).mean()
            / actual.mean(),
            "coverage": np.mean(actual <= high),
            "high": high.mean() / actual.mean(),
            "cpu_s": np.median([answers[at]["cpu_s"] for at in week]),
        }
    return pd.DataFrame(rows).T


def compare(asked, options, arguments):
    answers = {peer: theirs(peer, asked, arguments) for peer in arguments.peers}
    for model in arguments.models:
        answers[f"uavplan {model}"] = [ours(each, replace(options, model=model)) for each in asked]
    if {"chronos-2", "uavplan auto"} <= set(answers):
        # What the model "chronos" computes, without asking Chronos-2 the same questions again.
        pairs = zip(answers["chronos-2"], answers["uavplan auto"], strict=True)
        answers["their mean"] = [
            {key: (one[key] + other[key]) / (1 if key == "cpu_s" else 2) for key in one}
            for one, other in pairs
        ]
    return pd.concat({name: score(asked, each) for name, each in answers.items()})


def read(argument):
    from data.readers.traffic import read_traffic

    path, timezone, holidays = (*argument.split(","), None, None)[:3]
    traffic = read_traffic(Path(path), timezone=timezone or "UTC")
    return Path(path).stem, traffic, ForecastOptions(QUANTILE, holidays=holidays)


def geometric_means(table, levels):
    return np.exp(np.log(table).groupby(level=levels, sort=False).mean())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="+", metavar="FILE[,ZONE[,HOLIDAYS]]")
    parser.add_argument("--models", nargs="*", default=["auto"], help="Values of forecast.model.")
    parser.add_argument("--peers", nargs="*", default=[], choices=["chronos-2", "mstl", "lightgbm"])
    parser.add_argument("--peers-python", default=sys.executable)
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir(), "uavplan-peers"))
    arguments = parser.parse_args()
    arguments.cache.mkdir(parents=True, exist_ok=True)
    results = pd.concat(
        {
            (task, name): compare(asked, options, arguments)
            for name, traffic, options in map(read, arguments.files)
            for task, asked in questions(traffic).items()
        },
        names=["task", "file", "forecaster", "weeks back"],
    )
    by_file = geometric_means(results, ["task", "file", "forecaster"])
    for table in (results, by_file, geometric_means(by_file, ["task", "forecaster"])):
        print(table.sort_index().to_string(float_format="{:.4f}".format, na_rep=""), end="\n\n")


if __name__ == "__main__":
    main()
