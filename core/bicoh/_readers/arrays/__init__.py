"""Files of named arrays: MATLAB, HDF5, NetCDF, NumPy, IDL and TDMS."""
