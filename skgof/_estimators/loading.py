"""A saved monitor as the estimator that it was."""

import os

from skgof._estimators.live_monitor import LiveMonitor
from skgof._estimators.monitor import DriftMonitor
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.saving.monitors import load_monitor


def load(path: str | os.PathLike[str]) -> DriftMonitor | LiveMonitor:
    """Read a monitor that `save` or the command wrote.

    No code is run, so a file from elsewhere is safe to open.

    Parameters
    ----------
    path : str or path
        A JSON file, from this release or an earlier one.

    Returns
    -------
    DriftMonitor or LiveMonitor
        The fitted monitor, of the kind that was saved.

    Raises
    ------
    ValueError
        For a file that is truncated, edited, or from a newer release.

    See Also
    --------
    DriftMonitor.save, LiveMonitor.save : Write such a file.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     DriftMonitor(0.1).fit({"size": [1, 2, 3] * 100}).save(f"{folder}/monitor.json")
    ...     load(f"{folder}/monitor.json")
    DriftMonitor(contamination=0.1)
    """
    engine = load_monitor(path)
    parameters = vars(engine.settings)
    if isinstance(engine, LiveEngine):
        live = LiveMonitor(**{name: parameters[name] for name in LiveMonitor().get_params()})
        live._adopt(engine)
        return live
    monitor = DriftMonitor(**parameters)
    monitor._adopt(engine)
    return monitor
