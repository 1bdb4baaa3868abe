"""One function for each operation: a request goes in and a result comes out."""
