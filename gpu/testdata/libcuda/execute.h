// Runs the kernels of kernels.cl and tensor.cu on the host, for the stand-in driver.
#pragma once

#include <cstdint>

struct Kernel {
  const char *name;
  int buffers, arguments; // the buffers come first
  void (*run_item)(const uint64_t *arguments);
};

extern const unsigned group_size;

// Returns null if there is no such kernel.
const Kernel *find_kernel(const char *name);

// Returns false if the items of some group disagree about a barrier.
bool execute(const Kernel &kernel, unsigned groups, const uint64_t *arguments);
