"""One module per `myoctl` command. Each imports heavy things only when it runs."""
