"""Training and a day's forecast for 200 and 2,000 made-up sectors, of 56 days at 15 minutes.

python -m tests.benchmarks.forecasts_scale
"""

import sys

from tests.benchmarks.processes import measure


def work(sectors):
    from tests.forecasting.series import forecast, made

    forecast(made(56, "15min", noise=0.2, regions=[str(each) for each in range(sectors)]))


if __name__ == "__main__":
    if sys.argv[1:]:
        work(int(sys.argv[1]))
    else:
        for sectors in ("200", "2000"):
            print(sectors, measure(__spec__.name, sectors))
