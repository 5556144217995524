"""Latency, throughput and the cost of training, beside peers and bare relays."""
