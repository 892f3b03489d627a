"""Files and SCADA sources turned into clean series."""
