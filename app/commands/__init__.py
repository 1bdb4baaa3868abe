"""The subcommands that run the service."""
