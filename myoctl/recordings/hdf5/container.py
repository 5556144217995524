"""Taking arrays out of an HDF5 file, safely.

The HDF5 library can crash or spin on a damaged file, so it runs in a process of its own. Links
and storage that lead out of the file are not followed, and all that is read counts to the limit.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from myoctl.recordings.reading import Reading, require_size
from myoctl.support.arrays import Array
from myoctl.support.errors import InputError

T = TypeVar("T")

SECONDS = 20.0  # that reading may take, and one more for each megabyte
MAX_ARRAYS = 1 << 14
_CHILD = "from myoctl.recordings.hdf5.container import serve; serve()"


class Container:
    def __init__(self, reading: Reading, root: Any) -> None:
        self.reading, self.root = reading, root
        self._bytes = self._arrays = 0

    def members(self, group: Any) -> dict[str, Any]:
        """None for a dataset."""
        import h5py

        names = list(group) if isinstance(group, h5py.Group) else []
        links = {name: group.get(name, getlink=True) for name in names}
        return {name: group[name] for name in names if isinstance(links[name], h5py.HardLink)}

    def array(self, dataset: Any) -> Array:
        if dataset.is_virtual or dataset.external:
            self.reading.refuse(f"{dataset.name} is stored in other files, which are not read")
        self._bytes += dataset.size * dataset.dtype.itemsize
        self._arrays += 1
        require_size(self.reading.path, self._bytes)
        if self._arrays > MAX_ARRAYS:
            self.reading.refuse(f"it has over {MAX_ARRAYS} arrays")
        return np.asarray(dataset[()])


def attribute_text(item: Any, name: str) -> str:
    value = next(iter(np.ravel(item.attrs.get(name, ""))), "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def extract(reading: Reading, take: Callable[[Container], T]) -> T:
    """What `take` makes of the file. Both it and its result must be fit to pickle."""
    reading.optional("h5py", "HDF5")
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD],
            input=pickle.dumps((reading, take)),
            capture_output=True,
            timeout=SECONDS + reading.path.stat().st_size / 1e6,
            check=True,
        )
    except subprocess.TimeoutExpired:
        reading.refuse("damaged, or not HDF5 (the library does not finish reading it)")
    except subprocess.CalledProcessError:
        reading.refuse("damaged, too large for the memory, or not HDF5 (the library failed on it)")
    result: T
    result, reading.notes[:] = pickle.loads(child.stdout)  # written by `serve`, not by the file
    if isinstance(result, InputError):
        raise result
    return result


def serve() -> None:
    """The other process."""
    import h5py

    reading, take = pickle.load(sys.stdin.buffer)
    try:
        with reading.library("HDF5"), h5py.File(reading.path, "r", locking=False) as root:
            result = take(Container(reading, root))
    except InputError as error:
        result = error
    pickle.dump((result, reading.notes), sys.stdout.buffer)
