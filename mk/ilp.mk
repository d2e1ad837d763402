# The example learners and the Popper plug-in. To test against real Popper, set
# POPPER_PYTHON to a Python that has it and pytest.

include mk/python.mk

POPPER_PYTHON ?= $(VENV)/bin/python

TEST_TARGETS += test-ilp

.PHONY: test-ilp
test-ilp: library $(VENV)/tools.installed
	$(PROLOG) -g run_tests -t halt examples/ilp/test_learn.pl </dev/null
	$(PROLOG) -g run_tests -t halt examples/ilp/test_mine.pl </dev/null
	$(PROLOG) -g run_tests -t halt plugins/popper/test_cover.pl </dev/null
	$(POPPER_PYTHON) -m pytest -q -rs plugins/popper
