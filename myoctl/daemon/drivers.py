"""Finding the driver that a config names."""

from importlib.metadata import entry_points

import numpy as np

from myoctl.config import Config
from myoctl.decoding.electrodes.health import TYPICAL
from myoctl.model.trained import Model
from myoctl.source import Driver


def load_driver(config: Config) -> Driver:
    """Build the driver from the `[source]` table. This does not touch the device."""
    document = config.document
    keys = dict(document.tables.get("source", {}))
    name = keys.pop("driver", None)
    installed = {entry.name: entry for entry in entry_points(group="myoctl.drivers")}
    if not isinstance(name, str) or name not in installed:
        wrong = "is missing" if name is None else f"names an unknown driver, {name!r}"
        stray = f" (the table has {', '.join(keys)})" if name is None and keys else ""
        choices = ", ".join(sorted(installed))
        raise document.error(
            "source", "driver", f"source.driver {wrong}{stray}; choose from {choices}"
        )
    try:
        kind: type[Driver] = installed[name].load()
    except (ImportError, AttributeError) as error:
        reason = f"cannot load the driver {name} from {installed[name].value}: {error}"
        raise document.error("source", "driver", reason) from error
    return kind(document.convert("source", kind.settings_type, keys))


def suit_to_model(driver: Driver, model: Model) -> None:
    """So that a device is read as it was when the model was calibrated."""
    typical = model.arrays.get("health.limits", None, len(model.pipeline.columns))[TYPICAL]
    levels = np.full(model.pipeline.channels, np.nan)
    levels[list(model.pipeline.columns)] = typical
    driver.suit(levels)
