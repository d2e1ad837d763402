# The tests of each way to install, and of the manual. They run other programs,
# which Go's test cache cannot see, so a plain `go test` skips them.

END_TO_END = BMLP_END_TO_END=1 SWIPL='$(SWIPL)' $(GO) test -count=1

TEST_TARGETS += test-manual test-install
TEST_APT_PACKAGES += git

.PHONY: reference go-modules test-manual test-install

# Writes docs/predicates.md from the PlDoc in prolog/.
reference:
	$(GO) test -count=1 ./tests/manual -run TestReferenceIsUpToDate -update

# These tests have no network, and need more of Go's module cache than a build fills.
go-modules:
	$(GO) mod download

test-manual: library bin/bmlp go-modules
	$(END_TO_END) ./tests/manual

# Only BMLP_SLOW=1 gives it cuda.h: that worker compiles anew in each folder.
test-install: go-modules $(if $(BMLP_SLOW),cuda-headers)
	BMLP_TEST_CUDA_HOME='$(if $(BMLP_SLOW),$(abspath $(dir $(WHEEL_INCLUDE))))' $(END_TO_END) ./tests/install
