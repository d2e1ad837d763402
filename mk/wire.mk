.PHONY: wire

# Writes c/wire.h from the constants of foreign/internal/bridge/wire.go.
wire:
	$(GO) test -count=1 ./foreign/internal/bridge -run TestHeaderIsUpToDate -update
