from myocal.commands import NoBrowser, PortOption, ProtocolOption
from myocal.recipe import Recipe
from myoctl.commands import ConfigFile
from myoctl.smoothing import Smoothing


def command(
    config: ConfigFile,
    recipe: Recipe,
    smoothing: Smoothing,
    protocol: ProtocolOption = "standard",
    port: PortOption = 0,
    no_browser: NoBrowser = False,
) -> None:
    """Calibrate and try a model in a local web page, through the running daemon."""
    from myocal.draft import check_recipe
    from myocal.guided.protocol import find_protocol
    from myocal.guided.studio import Studio
    from myocal.web.server import serve
    from myoctl.config import load_config

    check_recipe(recipe)
    studio = Studio(load_config(config), find_protocol(protocol), recipe, smoothing)
    serve(studio, port, not no_browser)
