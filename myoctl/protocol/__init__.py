"""What crosses a socket: the message, control requests, the sample tap, and keys."""
