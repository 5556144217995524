from myoctl.commands import ConfigFile


def command(config: ConfigFile) -> None:
    """Go back to the last calibration.

    All that was learnt from use is undone, in the model file and in the running daemon.
    """
    from myocal.guided.files.calibrations import model_path
    from myocal.learning.journal import learner_state
    from myocal.learning.revert import back_to_calibration
    from myoctl.config import load_config
    from myoctl.protocol.control import Control, NotRunning, find_socket
    from myoctl.protocol.shared_models import require_own_model

    loaded = load_config(config)
    path = model_path(loaded)
    require_own_model(loaded, path)
    try:
        control = Control(find_socket(loaded))
    except NotRunning:
        control = None
    if not back_to_calibration(control, path):
        print(f"{path} has learnt nothing since it was last calibrated")
        return
    print(f"{path} is as it was last calibrated")
    if learner_state(path).running:
        print("The learner stands aside until the next calibration, or until it is started again")
