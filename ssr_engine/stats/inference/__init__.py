"""Standard errors, resampling and confidence limits, each over a batch of samples."""
