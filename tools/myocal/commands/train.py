from myocal.commands import DataFiles, ModelOut, read_all
from myocal.recipe import Recipe
from myoctl.read_options import ReadOptions
from myoctl.smoothing import Smoothing


def command(
    data: DataFiles, out: ModelOut, recipe: Recipe, smoothing: Smoothing, options: ReadOptions
) -> None:
    """Train a model, and print its accuracy cross-validated by repetition."""
    from myocal.summaries import training_summary
    from myocal.training import train
    from myoctl.files import require_distinct
    from myoctl.modelfile import save_model
    from myoctl.progress import shown

    require_distinct(out, data)
    training = train(read_all(data, options), recipe, smoothing, shown)
    save_model(training.model, out)
    print(*training_summary(training), f"Saved {out}", sep="\n")
