"""The real-time path: from the driver's samples to a published decision."""
