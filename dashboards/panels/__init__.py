"""The subjects of the panel catalogue, one to a module. See `dashboards/catalogue.py`."""
