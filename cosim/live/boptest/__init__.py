"""The REST server, which speaks the protocol of BOPTEST (github.com/ibpsa/project1-boptest)."""
