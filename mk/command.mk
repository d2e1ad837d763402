# Everything but the SWI-Prolog bridge and the GPU workers builds with no C
# compiler, for other systems too.

CROSS_PLATFORMS ?= darwin/arm64 windows/amd64

TEST_TARGETS += cross

.PHONY: cross

# Leaves the command in build/cross/OS-ARCH/.
cross:
	@for platform in $(CROSS_PLATFORMS); do \
	  echo "Building for $$platform."; \
	  export CGO_ENABLED=0 GOOS=$${platform%/*} GOARCH=$${platform#*/}; \
	  $(GO) build ./... && $(GO) build -o "build/cross/$$GOOS-$$GOARCH/" ./cmd/bmlp || exit; \
	done
