# The test that all which was released is still offered.

TEST_TARGETS += test-released

.PHONY: test-released

test-released: library bin/bmlp
	$(END_TO_END) ./tests/released
