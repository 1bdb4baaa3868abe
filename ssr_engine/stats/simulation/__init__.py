"""Monte-Carlo studies and test plans."""
