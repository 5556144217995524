"""A trainer for each of `myoctl.decoding.controllers`, under the same name."""
