// A stand-in for NVIDIA's libcuda, for tests only. It executes the kernels' source on
// the host, not the PTX, and holds its caller to the driver's documented rules.
//
//   STANDIN_DEVICES  the number of devices (1)
//   STANDIN_MEMORY   the bytes that a device claims to have (1 GiB)
//   STANDIN_FREE     the bytes that can really be allocated (all of them)
//   STANDIN_FAULT    a file; if it exists, the next kernel removes it and does
//                    what it says: crash, hang, fail or skip
//   STANDIN_UNITS    the multiprocessors that a device claims to have (2)
//   STANDIN_GENERATION  the major number of its compute capability (7)
//   STANDIN_LOSSY    a kernel whose last group never runs, if it has several
//   STANDIN_COMPLAINT  a log with which the compilation of the PTX fails
//   STANDIN_LOG      a file that gains a line for each copy: up or down, and its bytes

#include <cuda.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <map>
#include <string>
#include <sys/mman.h>
#include <unistd.h>
#include <vector>

#include "execute.h"

struct Launch {
  const Kernel *kernel;
  unsigned groups;
  std::vector<uint64_t> arguments;
};

struct CUctx_st {
  std::map<CUdeviceptr, size_t> allocations;
  size_t used = 0;
  std::vector<Launch> pending;   // launches are asynchronous
  CUresult fault = CUDA_SUCCESS; // and their errors are sticky
};

struct CUmod_st {
  std::string ptx;
};

static bool initialised;
static thread_local CUcontext current;

#define REQUIRE(condition, error) \
  if (!(condition)) return CUDA_ERROR_##error
#define REQUIRE_DEVICE(device)           \
  REQUIRE(initialised, NOT_INITIALIZED); \
  REQUIRE(device >= 0 && device < device_count(), INVALID_DEVICE)
#define REQUIRE_CONTEXT()                \
  REQUIRE(initialised, NOT_INITIALIZED); \
  REQUIRE(current, INVALID_CONTEXT);     \
  if (current->fault) return current->fault

static size_t setting(const char *name, size_t fallback) {
  const char *text = getenv(name);
  return text && *text ? strtoull(text, nullptr, 10) : fallback;
}

static int device_count() { return (int)setting("STANDIN_DEVICES", 1); }
static int generation() { return (int)setting("STANDIN_GENERATION", 7); }
static size_t total_memory() { return setting("STANDIN_MEMORY", 1 << 30); }

static std::string take_fault() {
  std::string fault;
  const char *path = getenv("STANDIN_FAULT");
  if (path && std::ifstream(path) >> fault) unlink(path);
  return fault;
}

static bool is_allocated(CUdeviceptr start, size_t size) {
  auto found = current->allocations.upper_bound(start);
  if (found == current->allocations.begin()) return false;
  --found;
  return start + size <= found->first + found->second;
}

static CUresult run(const Launch &launch) {
  std::string fault = take_fault();
  if (fault == "crash") raise(SIGKILL);
  while (fault == "hang") pause();
  REQUIRE(fault != "fail", LAUNCH_FAILED);
  if (fault == "skip") return CUDA_SUCCESS;
  for (int i = 0; i < launch.kernel->buffers; i++)
    REQUIRE(is_allocated(launch.arguments[i], 1), ILLEGAL_ADDRESS);
  const char *lossy = getenv("STANDIN_LOSSY");
  unsigned lost = lossy && strcmp(lossy, launch.kernel->name) == 0 && launch.groups > 1;
  REQUIRE(execute(*launch.kernel, launch.groups - lost, launch.arguments.data()), LAUNCH_FAILED);
  return CUDA_SUCCESS;
}

CUresult cuInit(unsigned flags) {
  REQUIRE(flags == 0, INVALID_VALUE);
  REQUIRE(device_count() > 0, NO_DEVICE);
  initialised = true;
  return CUDA_SUCCESS;
}

CUresult cuDeviceGetCount(int *count) {
  REQUIRE(initialised, NOT_INITIALIZED);
  *count = device_count();
  return CUDA_SUCCESS;
}

CUresult cuDeviceGet(CUdevice *device, int ordinal) {
  REQUIRE_DEVICE(ordinal);
  *device = ordinal;
  return CUDA_SUCCESS;
}

CUresult cuDeviceGetName(char *name, int size, CUdevice device) {
  REQUIRE_DEVICE(device);
  snprintf(name, size, "Stand-in %d", device);
  return CUDA_SUCCESS;
}

CUresult cuDeviceTotalMem(size_t *bytes, CUdevice device) {
  REQUIRE_DEVICE(device);
  *bytes = total_memory();
  return CUDA_SUCCESS;
}

CUresult cuDeviceGetAttribute(int *value, CUdevice_attribute attribute, CUdevice device) {
  REQUIRE_DEVICE(device);
  switch (attribute) {
    case CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT: *value = (int)setting("STANDIN_UNITS", 2); break;
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: *value = generation(); break;
    case CU_DEVICE_ATTRIBUTE_INTEGRATED: *value = 0; break;
    default: return CUDA_ERROR_NOT_SUPPORTED;
  }
  return CUDA_SUCCESS;
}

CUresult cuCtxCreate(CUcontext *context, unsigned flags, CUdevice device) {
  REQUIRE_DEVICE(device);
  REQUIRE((flags & ~CU_CTX_FLAGS_MASK) == 0, INVALID_VALUE);
  *context = current = new CUctx_st;
  return CUDA_SUCCESS;
}

CUresult cuCtxSynchronize() {
  REQUIRE_CONTEXT();
  for (const Launch &launch : current->pending)
    if (!current->fault) current->fault = run(launch);
  current->pending.clear();
  return current->fault;
}

CUresult cuModuleLoadDataEx(CUmodule *module, const void *image, unsigned count, CUjit_option *options,
                            void **values) {
  REQUIRE_CONTEXT();
  std::map<CUjit_option, void *> given;
  for (unsigned i = 0; i < count; i++) given[options[i]] = values[i];
  if (const char *complaint = getenv("STANDIN_COMPLAINT")) {
    snprintf((char *)given[CU_JIT_ERROR_LOG_BUFFER], (size_t)given[CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES], "%s\n",
             complaint);
    return CUDA_ERROR_INVALID_PTX;
  }
  const char *ptx = (const char *)image;
  REQUIRE(strstr(ptx, "\n.version ") && strstr(ptx, "\n.address_size 64"), INVALID_PTX);
  REQUIRE(generation() >= 8 || !strstr(ptx, "\n.target sm_80"), INVALID_PTX);
  *module = new CUmod_st{ptx};
  return CUDA_SUCCESS;
}

// The PTX must have the entry point, with as many parameters as the source.
CUresult cuModuleGetFunction(CUfunction *function, CUmodule module, const char *name) {
  REQUIRE_CONTEXT();
  REQUIRE(module, INVALID_HANDLE);
  const Kernel *kernel = find_kernel(name);
  auto in_ptx = [&](const std::string &text) { return module->ptx.find(text) != std::string::npos; };
  REQUIRE(kernel && in_ptx(std::string(".entry ") + name + "("), NOT_FOUND);
  REQUIRE(in_ptx(std::string(".u64 ") + name + "_param_" + std::to_string(kernel->arguments - 1) + "\n)"),
          INVALID_PTX);
  *function = (CUfunction)kernel;
  return CUDA_SUCCESS;
}

static size_t page_size() { return sysconf(_SC_PAGESIZE); }
static size_t whole_pages(size_t size) { return (size + page_size() - 1) / page_size() * page_size(); }

// An allocation starts full of rubbish, and ends at a page that faults.
CUresult cuMemAlloc(CUdeviceptr *address, size_t size) {
  REQUIRE_CONTEXT();
  REQUIRE(size > 0, INVALID_VALUE);
  REQUIRE(current->used + size <= setting("STANDIN_FREE", total_memory()), OUT_OF_MEMORY);
  size_t usable = whole_pages(size);
  char *start = (char *)mmap(nullptr, usable + page_size(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  REQUIRE(start != MAP_FAILED && mprotect(start, usable, PROT_READ | PROT_WRITE) == 0, OUT_OF_MEMORY);
  memset(start, 0xa5, usable);
  *address = (CUdeviceptr)(start + usable - size);
  current->allocations[*address] = size;
  current->used += size;
  return CUDA_SUCCESS;
}

// It does not wait for kernels, so one that still needs the memory fails.
CUresult cuMemFree(CUdeviceptr address) {
  REQUIRE_CONTEXT();
  auto allocation = current->allocations.extract(address);
  REQUIRE(allocation, INVALID_VALUE);
  size_t size = allocation.mapped();
  munmap((char *)address + size - whole_pages(size), whole_pages(size) + page_size());
  current->used -= size;
  return CUDA_SUCCESS;
}

static void log_copy(const char *direction, size_t size) {
  if (const char *path = getenv("STANDIN_LOG")) std::ofstream(path, std::ios::app) << direction << ' ' << size << '\n';
}

static CUresult copy(void *dst, const void *src, CUdeviceptr on_device, size_t size) {
  if (CUresult fault = cuCtxSynchronize()) return fault;
  REQUIRE(is_allocated(on_device, size), INVALID_VALUE);
  memcpy(dst, src, size);
  return CUDA_SUCCESS;
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr dst, const void *src, size_t size, CUstream) {
  log_copy("up", size);
  return copy((void *)dst, src, dst, size);
}

CUresult cuMemcpyDtoHAsync(void *dst, CUdeviceptr src, size_t size, CUstream) {
  log_copy("down", size);
  return copy(dst, (const void *)src, src, size);
}

CUresult cuLaunchKernel(CUfunction function, unsigned grid_x, unsigned grid_y, unsigned grid_z,
                        unsigned block_x, unsigned block_y, unsigned block_z, unsigned shared_bytes,
                        CUstream stream, void **parameters, void **extra) {
  REQUIRE_CONTEXT();
  REQUIRE(function && !stream, INVALID_HANDLE);
  REQUIRE(grid_x >= 1 && grid_x <= 0x7fffffff && shared_bytes <= 48 << 10, INVALID_VALUE);
  REQUIRE(parameters && !extra, INVALID_VALUE);
  // Narrower than the driver's limits: the kernels are written for this shape alone.
  REQUIRE(grid_y == 1 && grid_z == 1 && block_x == group_size && block_y == 1 && block_z == 1,
          INVALID_VALUE);
  Launch launch{(const Kernel *)function, grid_x, {}};
  for (int i = 0; i < launch.kernel->arguments; i++)
    launch.arguments.push_back(*(const uint64_t *)parameters[i]);
  current->pending.push_back(launch);
  return CUDA_SUCCESS;
}
