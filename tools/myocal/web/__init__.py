"""The web page of `myocal ui`: a server on loopback, and plain files with no build step."""
