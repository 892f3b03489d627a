"""The live service over HTTP: the operator's page, and the JSON API."""
