"""The floor for latency: read a device's socket, and publish at each step, computing nothing."""

import socket
import sys

import zmq

from myoctl_drivers.quattrocento.driver import QuattrocentoSettings

MESSAGE = bytes(230)  # about the size of a decision


def relay(endpoint: str, window: int, step: int, ports: list[int]) -> None:
    publisher = zmq.Context().socket(zmq.PUB)
    publisher.bind(endpoint)
    links = [socket.create_connection(("127.0.0.1", port)) for port in ports]
    if len(links) == 2:  # Trigno
        start, row = b"START\r\n\r\n", 16 * 4
    else:
        start, row = QuattrocentoSettings(host="127.0.0.1").command(acquire=True), 408 * 2
    links[0].sendall(start)
    buffer, taken, due = bytearray(1 << 19), 0, window * row
    while count := links[-1].recv_into(buffer):
        taken += count
        while taken >= due:
            publisher.send(MESSAGE)
            due += step * row


if __name__ == "__main__":
    window, step, *ports = map(int, sys.argv[2:])
    relay(sys.argv[1], window, step, ports)
