"""What serves operators and their tools. All of it runs beside the real-time path."""
