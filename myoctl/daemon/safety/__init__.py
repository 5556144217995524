"""May the limb move? Two pure state machines: is the signal fresh, and has anybody said stop?"""
