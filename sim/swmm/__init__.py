"""SWMM input files, run by SWMM itself under our clock."""
