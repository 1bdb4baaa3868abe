"""Tells addresses from names, and this machine's own from others."""

import ipaddress


def address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    numeric = address(host)
    return numeric.is_loopback if numeric else host.lower() == "localhost"
