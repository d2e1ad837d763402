# The vector kernels: generating the x86 assembly, and testing the builds that
# a plain `go test` does not reach.

GO ?= go
AVOGEN = cd kernels/internal/avogen && $(GO) run .

TEST_TARGETS += test-kernels-purego test-kernels-neon
LINT_TARGETS += lint-kernels
TEST_APT_PACKAGES += qemu-user

.PHONY: generate lint-kernels test-kernels-purego test-kernels-neon

generate:
	$(AVOGEN) > ../../avx_amd64.s.new && mv ../../avx_amd64.s.new ../../avx_amd64.s

lint-kernels:
	$(AVOGEN) | diff -u ../../avx_amd64.s - || { echo "kernels/avx_amd64.s is stale: run make generate" >&2; exit 1; }
	GOARCH=arm64 CGO_ENABLED=0 $(GO) vet ./kernels

test-kernels-purego:
	$(GO) test -tags purego ./kernels

test-kernels-neon:
	@if [ "$$($(GO) env GOHOSTARCH)" = arm64 ]; then $(GO) test ./kernels; \
	elif command -v qemu-aarch64 >/dev/null; then GOOS=linux GOARCH=arm64 CGO_ENABLED=0 $(GO) test -exec qemu-aarch64 ./kernels; \
	else echo "The NEON kernels are not tested: qemu-aarch64 is not installed." >&2; fi
