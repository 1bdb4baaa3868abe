"""Tells IP addresses from host names, and loopback hosts from others."""

import ipaddress


def address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """Return the host as an IP address, or None if it is a name."""
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    """Return whether a name or an address means this machine's loopback interface."""
    numeric = address(host)
    if numeric is None:
        return host.lower() == "localhost"
    # A proxy that listens on IPv6 writes 127.0.0.1 as ::ffff:127.0.0.1.
    return (getattr(numeric, "ipv4_mapped", None) or numeric).is_loopback
