"""From samples to decisions. `decoder` joins the stages."""
