"""Only the loader that models saved in MLflow name."""
