"""The live service. `twin` is its face; the other modules are its parts."""
