"""The `myocal` entry point."""

from myocal import commands
from myoctl.cli import dispatch


def main() -> None:
    dispatch("myocal", "Calibrate, train and evaluate models for myoctl.", commands)
