"""The studies behind docs/validation.md. They use the service as any client would."""
