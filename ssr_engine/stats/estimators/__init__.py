"""Point estimators, each over a batch of samples."""
