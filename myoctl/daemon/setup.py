"""From a config to a driver and a model that fit each other: what `run` and `check` share."""

from pathlib import Path

from myoctl.config import Config
from myoctl.daemon.drivers import load_driver, suit_to_model
from myoctl.daemon.system.endpoint import check_exposure
from myoctl.daemon.system.sandbox import with_advice
from myoctl.model.file import load_model
from myoctl.model.trained import Model
from myoctl.source import Driver
from myoctl.support.errors import InputError


def load_parts(config: Config) -> tuple[Driver, Model | None]:
    """There is no model before the first calibration, and that is no error."""
    check_exposure(config)
    driver, path = load_driver(config), config.model.path
    model = read_model(path) if path and not _is_absent(path) else None
    if model:
        suit_to_model(driver, model)
    expected = driver.expected()
    if model and expected:
        source = f"{config.path}: the source ({expected.device})"
        model.require_fit(source, expected.rate, len(expected.columns))
    return driver, model


def read_model(path: Path) -> Model:
    try:
        return load_model(path)
    except InputError as error:
        if isinstance(error.__cause__, OSError):
            raise with_advice(error, path) from error
        raise


def _is_absent(path: Path) -> bool:
    try:
        return not path.exists()
    except OSError:  # in a folder that is closed to the daemon, which reading will say
        return False


def no_model(config: Config) -> str:
    reason = f"{config.model.path} does not exist" if config.model.path else "model.path is not set"
    return f"there is no model, as {reason}: the state is `uncalibrated` until one is loaded"
