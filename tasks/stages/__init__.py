"""One module or package a stage: gather its inputs, call the library, return an `Outcome`."""
