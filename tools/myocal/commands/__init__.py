"""One module per `myocal` command. Each imports heavy things only when it runs."""
