"""Record searches, fit the forecast's rules to them, and check the forecast and `confirm` on tasks left out."""

from __future__ import annotations

import argparse
import logging
import os
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.forecast import calibration, confirming, report
from benchmarks.forecast.questions import questions
from benchmarks.forecast.runs import FRESH, record
from descant_server.engine.forecast.rule import AT_MOST, LIKELY


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.forecast", description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--out", type=Path, default=Path("benchmarks/runs/forecast"), help="keeps the runs")
    parser.add_argument("--plot", type=Path, help="the image to write (default: forecast.png in the --out folder)")
    options = parser.parse_args()
    if not os.environ.get("YAHPO_DATA"):
        parser.error("it needs the surrogates: set YAHPO_DATA to a clone of slds-lmu/yahpo_data")
    warnings.simplefilter("ignore")
    logging.disable(logging.INFO)
    with threadpool_limits(1):
        runs = record(options.out / "runs.jsonl", options.seeds)
        asked = [question for search, trials in runs.items() for question in questions(search, trials)]

    fitted = [question for question in asked if question.search.task not in FRESH]
    print("For rule.py:\nLIKELY: Final = {}\nAT_MOST: Final = {}".format(*calibration.rules_for(fitted)), end="\n\n")
    answers = report.answered(asked, calibration.crossed(fitted) | dict.fromkeys(FRESH, (LIKELY, AT_MOST)))
    tables = report.summary(report.by_suite(answers)), report.summary(report.other_settings(answers))
    print(*tables, report.inferred_noise(answers), sep="\n\n")
    report.plot(answers, options.plot or options.out / "forecast.png")
    print(
        "\nTrue loss above that of the best point tried, in percent of the spread", confirming.summary(runs), sep="\n\n"
    )


if __name__ == "__main__":
    main()
