# make          build the Prolog library, the command, and the GPU workers whose headers are found
# make demo     run the paper's example, and close a graph of 5,000 nodes
# make test     run the linters and every test
# make check    run a quick test that needs nothing more than `make` does
# make install  as a pack needs it; with PREFIX=/usr/local, also install the command
# make dist     make dist/bmlp-VERSION.tgz for pack_install/1, and a wheel for pip
# make gpu-kit  make dist/bmlp-gpu-kit-VERSION.tar.gz, which checks and times a GPU elsewhere
#
# `make demo` and `make test` first install what is missing. To build for
# another Prolog, add SWIPL=/path/to/swipl. BMLP_DATA names a folder of real
# data for the tests, and BMLP_SLOW=1 adds those that take long.

.DEFAULT_GOAL := all

GO ?= go
SWIPL ?= swipl
VERSION := $(shell sed -n "s/^version('\(.*\)')\.$$/\1/p" pack.pl)
GOLANGCI_LINT_VERSION := v2.15.0

# Asked for when used, since Prolog may only just have been installed.
prolog_variable = $(shell $(SWIPL) --dump-runtime-variables 2>/dev/null | sed -n 's/^$(1)="\(.*\)";$$/\1/p')
PROLOG_HEADERS = $(call prolog_variable,PLBASE)/include
OBJECT = lib/$(call prolog_variable,PLARCH)/bmlp4pl.$(call prolog_variable,PLSOEXT)
# Go's cache does not see Prolog's headers change, but does see these flags.
PROLOG_CGO = CGO_ENABLED=1 \
  CGO_CPPFLAGS="'-I$(PROLOG_HEADERS)' -DBMLP_PROLOG=$(call prolog_variable,PLVERSION)"
# With no paths in the output, Go's cache serves a copy in any folder.
GO_BUILD = $(GO) build -trimpath -buildvcs=false
PROLOG = $(SWIPL) --no-packs -f none --on-error=status --on-warning=status -q

RACE_PACKAGES = ./engine/... ./facts/... ./prologlib ./foreign/... ./internal/parallel ./internal/values ./internal/tuples
BUILD_TARGETS += library bin/bmlp
LINT_TARGETS += lint-go lint-c lint-prolog
TEST_TARGETS += test-go test-prolog
TEST_APT_PACKAGES += gringo procps

-include mk/*.mk

.PHONY: all library bin/bmlp demo check test lint install dist clean distclean
.PHONY: build-tools test-tools lint-go lint-c lint-prolog test-go test-prolog

all: $(BUILD_TARGETS)

# Go and Prolog know best what is out of date, so these always run. A .qlf file
# loads several times faster than the source beside it, and Prolog keeps it current.
library:
	@GO='$(GO)' SWIPL='$(SWIPL)' CC='$(CC)' sh mk/tools.sh check
	$(PROLOG_CGO) $(GO_BUILD) -tags swipl -buildmode=c-shared -o $(OBJECT) ./foreign
	$(PROLOG) -g "set_prolog_flag(qcompile, auto), use_module('prolog/bmlp_datalog'), use_module('prolog/bmlp'), use_module('prolog/bmlp/tabling')" -t halt

bin/bmlp:
	CGO_ENABLED=0 $(GO_BUILD) -o $@ ./cmd/bmlp

build-tools:
	@GO='$(GO)' SWIPL='$(SWIPL)' CC='$(CC)' sh mk/tools.sh install

test-tools:
	@GO='$(GO)' SWIPL='$(SWIPL)' CC='$(CC)' sh mk/tools.sh install $(sort $(TEST_APT_PACKAGES))

demo: build-tools
	@$(MAKE) --no-print-directory library
	$(PROLOG) -g demo -t halt examples/demo.pl

check: library
	$(PROLOG) -g run_tests -t halt tests/test_paper.pl

test: test-tools
	@$(MAKE) --no-print-directory all
	@$(MAKE) --no-print-directory lint
	@$(MAKE) --no-print-directory $(TEST_TARGETS)

lint: $(LINT_TARGETS)

lint-go:
	@PATH="$(CURDIR)/build/bin:$$PATH"; \
	if ! golangci-lint version 2>/dev/null | grep -qF 'version $(GOLANGCI_LINT_VERSION:v%=%) '; then \
	  echo "Installing golangci-lint $(GOLANGCI_LINT_VERSION) into build/bin."; \
	  GOBIN="$(CURDIR)/build/bin" $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION) || exit; \
	  hash -r; \
	fi; \
	echo golangci-lint run; $(PROLOG_CGO) golangci-lint run --allow-parallel-runners --build-tags swipl ./...

lint-c:
	$(CC) -fsyntax-only -std=gnu11 -Wall -Wextra -Werror -Wno-unused-parameter -isystem '$(PROLOG_HEADERS)' c/*.c

lint-prolog: library
	$(PROLOG) -g lint -t halt tests/lint.pl

# Under the race detector datalog's tests take minutes, so all of them run there only with BMLP_SLOW.
test-go: library
	SWIPL='$(SWIPL)' $(GO) test -race $(RACE_PACKAGES)
	SWIPL='$(SWIPL)' $(GO) test -race -short $(if $(BMLP_SLOW),,-run 'Thread|Goroutine') ./datalog/...
	SWIPL='$(SWIPL)' $(GO) test $$($(GO) list ./... | grep -vxF "$$($(GO) list $(RACE_PACKAGES))")

# Each file gets a process of its own.
test-prolog: library
	@for file in tests/test_*.pl; do \
	  echo "$$file"; $(PROLOG) -g run_tests -t halt "$$file" </dev/null || exit; \
	done

# A pack is used where it is built, so there is nothing to copy for Prolog.
install: all
ifneq ($(and $(PREFIX),$(filter command line,$(origin PREFIX))),)
	mkdir -p '$(DESTDIR)$(PREFIX)/bin'
	cp bin/bmlp* '$(DESTDIR)$(PREFIX)/bin'
endif

dist:
	mkdir -p dist
	git archive --format=tar.gz --prefix=bmlp-$(VERSION)/ -o dist/bmlp-$(VERSION).tgz HEAD

clean distclean:
	rm -rf bin lib build dist prolog/*.qlf prolog/bmlp/*.qlf prolog/bmlp/table/*.qlf
