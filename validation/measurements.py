"""Published models against measured moment arms, which are in the folder `measurements` beside the corpus."""

import sys
from pathlib import Path

import numpy as np

from osimbridge.checks.against_measurements.api import compare
from osimbridge.checks.against_measurements.results import Comparison
from osimbridge.reports import write_report
from validation.evidence import OUTPUT, Evidence, Figure, corpus_file

MODELS = {"shoulder": ["shoulder/holzbaur2005.osim"], "hip": ["body/gait2392.osim", "body/rajagopal2023.osim"]}
ABDUCTION = (15, 30, 60, 90)
EXPECTED = {"middle deltoid": (45.2, 44.9, 44.1, 40.2), "supraspinatus": (28.2, 27.7, 26.3, 11.6)}
"""In mm, at those angles: what the notes of the data give for holzbaur2005 in the cadavers' conditions."""
ROUNDING = 0.05


def data_file(joint: str) -> Path:
    return corpus_file(f"../measurements/{joint}.csv").resolve()


def compared(joint: str) -> Comparison:
    if not data_file(joint).exists():
        sys.exit(f"this needs {data_file(joint)}")
    models = [corpus_file(name) for name in MODELS[joint]]
    return compare(models, data_file(joint), Path(__file__).with_name(f"measurements_{joint}.toml"))


def _reproduced(shoulder: Comparison) -> list[Figure]:
    curves = {item.muscle: item.curve for item in shoulder.agreements if item.motion == "coronal abduction"}
    figures = []
    for muscle, expected in EXPECTED.items():
        found = 1000 * np.interp(np.radians(ABDUCTION), curves[muscle].angles, curves[muscle].low)
        for angle, value, target in zip(ABDUCTION, found, expected):
            name = f"holzbaur2005: {muscle} at {angle} deg of abduction (mm)"
            figures.append(Figure(name, value, target - ROUNDING, target + ROUNDING))
    return figures


def run(reports: Path | None = None) -> Evidence:
    results = {joint: compared(joint) for joint in MODELS}
    evidence = Evidence(_reproduced(results["shoulder"]))
    for joint, result in results.items():
        for item in result.agreements:
            name = f"{item.model}: {item.muscle}, {item.motion}: RMS difference (mm)"
            evidence.figures.append(Figure(name, 1000 * item.figures.rms))
        if reports:
            print(f"Report: {write_report(result, reports / joint)}")
    return evidence


if __name__ == "__main__":
    run(OUTPUT / "measurements").conclude("measurements")
