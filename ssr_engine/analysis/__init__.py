"""What the operations share: the point estimate, the confidence limits, the warnings and the verdict."""
