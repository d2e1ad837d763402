# The benchmarks. BENCH holds flags: `make bench BENCH=--help` lists them.

include mk/python.mk

BENCH ?=
BACKEND ?= auto
RUN_BENCH = SWIPL='$(SWIPL)' $(VENV)/bin/python -m bench

TEST_TARGETS += test-bench

BENCH_REQUIREMENTS := bench/requirements.txt $(wildcard bench/suites/*.requirements.txt)

$(VENV)/bench.installed: $(BENCH_REQUIREMENTS) $(VENV)/tools.installed
	@echo "Installing the benchmark's Python packages into $(VENV)"
	$(call pip_install,$(addprefix -r ,$(BENCH_REQUIREMENTS)))
	@touch $@

lint-python: $(VENV)/bench.installed

.PHONY: bench bench-quick bench-gpu bench-ready test-bench
bench-ready:
	@GO='$(GO)' SWIPL='$(SWIPL)' CC='$(CC)' sh mk/tools.sh install python3-venv
	@$(MAKE) --no-print-directory all $(VENV)/bench.installed

bench: bench-ready
	$(RUN_BENCH) $(BENCH)

bench-quick: bench-ready
	$(RUN_BENCH) --quick $(BENCH)

bench-gpu: bench-ready
	$(RUN_BENCH) --gpu $(BACKEND) $(BENCH)

test-bench: bin/bmlp $(VENV)/bench.installed
	$(VENV)/bin/python -m pytest -q bench
