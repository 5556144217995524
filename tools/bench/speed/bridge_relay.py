"""The floor for a bridge: pass each frame on to a UDP port or a terminal, without reading it."""

import os
import socket
import sys
from urllib.parse import urlsplit

import zmq


def relay(endpoint: str, to: str) -> None:
    subscriber = zmq.Context().socket(zmq.SUB)
    subscriber.subscribe(b"")
    subscriber.connect(endpoint)
    url = urlsplit(to)
    if url.scheme == "udp":
        link = socket.socket(type=socket.SOCK_DGRAM)
        link.connect((url.hostname, url.port))
        output = link.fileno()
    else:
        output = os.open(url.path, os.O_WRONLY | os.O_NOCTTY)
    while True:
        os.write(output, subscriber.recv())


if __name__ == "__main__":
    relay(*sys.argv[1:])
