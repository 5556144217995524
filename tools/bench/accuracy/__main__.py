"""The default features beside Hudgins' set, both with LDA: percent of test windows, unsmoothed."""

from collections.abc import Iterator
from statistics import mean

from bench.accuracy.scoring import accuracies
from bench.shared.common import print_table


def rows() -> Iterator[list[str]]:
    for dataset in ("3dc", "biopatrec"):
        for features in ("logcorr", "htd"):
            each = accuracies(dataset, features=features)
            yield [dataset, features, f"{mean(each):.2f}", " ".join(f"{a:.1f}" for a in each)]


if __name__ == "__main__":
    print_table(["Data", "Features", "Mean", "Each subject"], rows())
