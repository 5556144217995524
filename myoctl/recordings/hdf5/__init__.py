"""HDF5: the container of OpenSignals and of MATLAB 7.3."""
