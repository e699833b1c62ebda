"""The heliostep.v1 protocol: heliostep.proto, and the code that `make proto` generates from it."""
