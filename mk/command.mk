# Everything but the SWI-Prolog bridge and the GPU workers builds with no C
# compiler, for other systems too.

CROSS_PLATFORMS ?= darwin/arm64 windows/amd64
PURE_GO_PACKAGES = $(shell $(GO) list ./... | grep -vE '/(c|foreign|cmd/bmlp-[a-z]+)(/|$$)')

TEST_TARGETS += cross

.PHONY: cross

# Leaves the command in build/cross/OS-ARCH/.
cross:
	@for platform in $(CROSS_PLATFORMS); do \
	  echo "Building for $$platform."; \
	  CGO_ENABLED=0 GOOS=$${platform%/*} GOARCH=$${platform#*/} \
	    $(GO) build -o "build/cross/$${platform%/*}-$${platform#*/}/" $(PURE_GO_PACKAGES) || exit; \
	done
