"""What the daemon needs of the operating system: time, sockets, priority, logs and systemd."""
