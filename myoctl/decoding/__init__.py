"""From samples to decisions. `decoder` joins the stages, which run in this order:

conditioning -> electrodes -> one of the controllers (built from recognition) -> output
"""
