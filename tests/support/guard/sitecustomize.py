"""Refuses every address but loopback. On PYTHONPATH, it also guards each process that a test starts."""

import sys

_LOOPBACK = (None, "", "127.0.0.1", "::1", "localhost", b"127.0.0.1", b"localhost")


def refuse_other_hosts(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if host not in _LOOPBACK:
        raise OSError(f"tests may not reach {host}")


sys.addaudithook(refuse_other_hosts)
