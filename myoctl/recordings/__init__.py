"""Reading recordings."""

from myoctl.recordings.recording import UNLABELLED, Recording

__all__ = ["UNLABELLED", "Recording"]
