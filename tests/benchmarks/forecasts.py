"""Day-ahead forecasts of any tidy files, beside other forecasters'.

    python -m tests.benchmarks.forecasts milan.csv,Europe/Rome,IT lte.csv --peers chronos-2 mstl lightgbm

Each of the last seven whole days is forecast at its midnight from at most 56 days before it. The
peers need the `benchmarks` extra, here or in the environment of `--peers-python`.
"""

import argparse
import hashlib
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from data.forecast import Holdout
from data.times import DAY
from data.traffic import Traffic
from forecasting import OVERALL, ForecastOptions, predict, scores, train

DAYS = 7
HISTORY = 56 * DAY
QUANTILE = 0.95


def held_out_days(traffic, weeks_back):
    """Each day's own past, with what then happened."""
    last = traffic.end.normalize() - pd.DateOffset(weeks=weeks_back)
    bounds = pd.date_range(end=last, periods=DAYS + 1, freq="D")
    table = traffic.table
    return [
        (
            Traffic(table[start - HISTORY : start - traffic.step], traffic.step),
            table[start : end - traffic.step],
        )
        for start, end in pairwise(bounds)
    ]


def ours(past, ahead, options):
    began_s = time.process_time()
    forecast = predict(train(past, options), past, past.end, ahead * past.step)
    return {"mean": forecast.mean, "high": forecast.high, "cpu_s": time.process_time() - began_s}


def without_gaps(table):
    return table.interpolate(limit_direction="both").fillna(0).to_numpy()


def last_week(past, ahead):
    mean = np.resize(without_gaps(past.table)[-(7 * DAY // past.step) :], (ahead, past.table.shape[1]))
    return {"mean": mean, "high": np.full_like(mean, np.nan), "cpu_s": 0}


def write_job(past, ahead, cache):
    """Named after its content, so that an answer is reused only for the same question."""
    history = without_gaps(past.table)
    path = cache / f"{hashlib.sha256(history.tobytes()).hexdigest()[:16]}-{ahead}.npz"
    np.savez(path, history=history, per_day=DAY // past.step, ahead=ahead)
    return path


def theirs(peer, days, arguments):
    jobs = [write_job(past, len(actual), arguments.cache) for past, actual in days]
    if waiting := [job for job in jobs if not job.with_suffix(f".{peer}.npz").exists()]:
        script = Path(__file__).with_name("forecasts_peers.py")
        subprocess.run([arguments.peers_python, script, peer, *waiting], check=True)
    return [np.load(job.with_suffix(f".{peer}.npz")) for job in jobs]


def score(days, answers):
    actual = pd.concat([actual for _, actual in days])
    mean, high = (
        pd.DataFrame(np.vstack([each[key] for each in answers]), actual.index, actual.columns).clip(lower=0)
        for key in ("mean", "high")
    )
    overall = scores(Holdout(actual, mean, high, days[0][0].step, ()), QUANTILE).loc[OVERALL]
    cpu_s = np.median([each["cpu_s"] for each in answers])
    return {**overall[["rmse", "pinball", "coverage"]], "cpu_s": cpu_s}


def compare(traffic, options, arguments):
    days = held_out_days(traffic, arguments.weeks_back)
    answers = {
        "uavplan": [ours(past, len(actual), options) for past, actual in days],
        "last-week": [last_week(past, len(actual)) for past, actual in days],
    } | {peer: theirs(peer, days, arguments) for peer in arguments.peers}
    return pd.DataFrame({name: score(days, each) for name, each in answers.items()}).T


def scaling(traffic, options):
    """How many times longer ten times the regions take."""
    tenfold = pd.concat([traffic.table.add_suffix(f" {copy}") for copy in range(10)], axis=1)
    few_s, many_s = (
        min(ours(each, DAY // traffic.step, options)["cpu_s"] for _ in range(3))
        for each in (traffic, replace(traffic, table=tenfold))
    )
    return many_s / few_s


def read(argument):
    from data.traffic_reader import read_traffic

    path, timezone, holidays = (*argument.split(","), None, None)[:3]
    traffic = read_traffic(Path(path), timezone=timezone or "UTC")
    return Path(path).stem, traffic, ForecastOptions(QUANTILE, holidays=holidays)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="+", metavar="FILE[,ZONE[,HOLIDAYS]]")
    parser.add_argument("--peers", nargs="*", default=[], choices=["chronos-2", "mstl", "lightgbm"])
    parser.add_argument("--peers-python", default=sys.executable)
    parser.add_argument("--weeks-back", type=int, default=0, help="Test on an earlier week.")
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir(), "uavplan-peers"))
    arguments = parser.parse_args()
    arguments.cache.mkdir(parents=True, exist_ok=True)
    files = [read(argument) for argument in arguments.files]
    results = pd.concat({name: compare(traffic, options, arguments) for name, traffic, options in files})
    print(results.to_string(float_format="{:.4f}".format, na_rep=""))
    means = np.exp(np.log(results[["rmse", "pinball"]]).groupby(level=1, sort=False).mean())
    print("\nGeometric means", means.to_string(float_format="{:.4f}".format, na_rep=""), sep="\n")
    name, traffic, options = files[0]
    print(f"\nTen times the regions of {name} take {scaling(traffic, options):.1f} times as long.")


if __name__ == "__main__":
    main()
