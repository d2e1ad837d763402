# The GPU workers, and their tests. docs/gpu.md describes the targets.

include mk/python.mk

GO ?= go
CLANG ?= clang
GPU_BUILD := build/gpu
# What NVIDIA's Python wheels hold of the toolkits.
WHEEL_INCLUDE := build/cuda/nvidia/cuda_runtime/include
PTXAS_12 := build/ptxas12/nvidia/cuda_nvcc/bin/ptxas
CUDA_13 := build/cuda13/nvidia/cu13
PTXAS_13 := $(CUDA_13)/bin/ptxas
KERNEL_HEADERS := kernels/device/portability.h kernels/device/bits.h
KERNEL_SOURCE := $(KERNEL_HEADERS) kernels/device/kernels.cl kernels/device/tensor.cu
STANDIN := $(GPU_BUILD)/standin/libcuda.so.1
ABORTER := $(GPU_BUILD)/abort.so

BUILD_TARGETS += gpu-workers
TEST_TARGETS += test-ptx test-cuda-toolkits test-gpu-simulated test-gpu-kit
LINT_TARGETS += lint-gpu
TEST_APT_PACKAGES += g++ oclgrind ocl-icd-opencl-dev pocl-opencl-icd

.PHONY: gpu-workers opencl-worker optional-cuda-worker cuda-worker cuda-headers ptx \
	gpu-test-workers test-ptx test-cuda-toolkits test-gpu-simulated test-gpu lint-gpu gpu-kit test-gpu-kit

# Building

# A worker goes beside the command, and beside the Prolog library.
WORKER_DIRS ?= bin $(dir $(OBJECT))

# The folder of the first cuda.h of version 12 or 13.
CUDA_HOMES ?= $(CUDA_HOME) $(CUDA_PATH) /usr/local/cuda /opt/cuda /usr
CUDA_INCLUDE ?= $(patsubst %/cuda.h,%,$(firstword $(shell grep -ls 'define CUDA_VERSION 1[23]' \
	$(addsuffix /include/cuda.h,$(CUDA_HOMES)) $(WHEEL_INCLUDE)/cuda.h)))

has_opencl = echo 'int main(void) { return clFinish(0); }' | $(CC) $(CGO_CFLAGS) -DCL_TARGET_OPENCL_VERSION=120 \
	-include CL/cl.h -x c - $(CGO_LDFLAGS) -lOpenCL -o /dev/null 2>/dev/null

# $(call cuda_flags,INCLUDE). Our cuda.h adapts the toolkit's to gorgonia.org/cu, which also
# wraps deprecated functions. Go's cache does not see headers change, but does see these flags.
cuda_flags = -O2 -Wno-deprecated-declarations '-I$(abspath cmd/bmlp-cuda/include)' '-I$(abspath $(1))' \
	-DBMLP_HEADERS=$(firstword $(shell cat cmd/bmlp-cuda/include/cuda.h '$(1)/cuda.h' | cksum))

# $(call cuda_stubs,INCLUDE) prints C in which every function of cuda.h answers
# "not supported". Linking against that needs neither toolkit nor driver.
cuda_stubs = $(CC) -E -P $(call cuda_flags,$(1)) -include cuda.h -x c /dev/null | \
	grep -o '\<cu[A-Z][A-Za-z0-9_]* *(' | tr -d ' (' | sort -u | \
	sed 's/.*/__attribute__((weak)) int &(void) { return 801; }/'

# $(call cuda_env,INCLUDE)
cuda_env = CGO_ENABLED=1 CGO_CFLAGS="$(call cuda_flags,$(1))" CGO_LDFLAGS="'-L$(abspath $(GPU_BUILD)/link)'"

# $(call build_cuda,INCLUDE,FOLDERS) and $(call build_opencl,FOLDERS)
build_cuda = mkdir -p $(GPU_BUILD)/link && $(call cuda_stubs,$(1)) | \
	$(CC) -shared -fPIC -Wl,-soname,libcuda.so.1 -x c - -o $(GPU_BUILD)/link/libcuda.so && \
	$(call cuda_env,$(1)) $(call build_worker,cuda,$(2))
build_opencl = CGO_ENABLED=1 $(call build_worker,opencl,$(1))
build_worker = $(GO) build -trimpath -buildvcs=false -tags $(1) -o $(firstword $(2))/ ./cmd/bmlp-$(1) \
	$(foreach dir,$(wordlist 2,9,$(2)),&& mkdir -p $(dir) && cp -f $(firstword $(2))/bmlp-$(1) $(dir))

# $(call optional_worker,NAME,CONDITION,WHAT IS MISSING,BUILD). bmlp works
# without a worker, so nothing here fails the build.
optional_worker = \
	if [ "$$(uname)" != Linux ]; then echo "Skipped $(1): GPU workers run on Linux only."; \
	elif ! { $(2); }; then echo "Skipped $(1): $(3)."; \
	elif $(4); then echo "Built $(1)."; \
	else echo "Skipped $(1): it failed to build, as shown above."; fi

gpu-workers: opencl-worker optional-cuda-worker

opencl-worker:
	@$(call optional_worker,bmlp-opencl,$(has_opencl),no OpenCL headers and loader (Debian: ocl-icd-opencl-dev),$(call build_opencl,$(WORKER_DIRS)))

# Plain `make` downloads nothing for a worker that few need.
optional-cuda-worker:
	@$(call optional_worker,bmlp-cuda,[ -n "$(CUDA_INCLUDE)" ],no CUDA toolkit (make cuda-worker needs none),$(if $(CUDA_INCLUDE),$(call build_cuda,$(CUDA_INCLUDE),$(WORKER_DIRS)),false))

cuda-worker: $(if $(CUDA_INCLUDE),,cuda-headers)
	@$(call build_cuda,$(or $(CUDA_INCLUDE),$(WHEEL_INCLUDE)),$(WORKER_DIRS))
	@echo "Built bmlp-cuda against $(or $(CUDA_INCLUDE),$(WHEEL_INCLUDE))/cuda.h."

cuda-headers: $(WHEEL_INCLUDE)/cuda.h

$(WHEEL_INCLUDE)/cuda.h: | $(VENV)/bin/python
	$(call pip_install,--no-deps --upgrade --target build/cuda nvidia-cuda-runtime-cu12==12.9.79)

$(PTXAS_12): | $(VENV)/bin/python
	$(call pip_install,--no-deps --upgrade --target build/ptxas12 nvidia-cuda-nvcc-cu12==12.9.86)

$(PTXAS_13): | $(VENV)/bin/python
	$(call pip_install,--no-deps --upgrade --target build/cuda13 nvidia-cuda-runtime==13.5.37 nvidia-cuda-nvcc==13.5.37)

# The PTX is committed, so users need no CUDA compiler. Its first line lets a
# test see that it is stale, whichever version of clang made it.
ptx:
	mkdir -p $(GPU_BUILD)
	$(call compile_ptx,kernels.cl,--cuda-gpu-arch=sm_50)
	$(call compile_ptx,tensor.cu,--cuda-gpu-arch=sm_80 -Xclang -target-feature -Xclang +ptx71)

# $(call compile_ptx,SOURCE,FLAGS)
compile_ptx = $(CLANG) -x cuda --cuda-device-only -nocudainc -nocudalib $(2) -O3 -Wall -Wextra -Werror \
	  $(addprefix -include ,$(KERNEL_HEADERS)) kernels/device/$(1) -S -o $(GPU_BUILD)/compiled.ptx && \
	{ echo "// Code generated by make ptx from source $$(cat $(KERNEL_HEADERS) kernels/device/$(1) | sha256sum | cut -c-16). DO NOT EDIT."; \
	  cat $(GPU_BUILD)/compiled.ptx; } > kernels/device/$(basename $(1)).ptx

# One archive for a computer that has only a driver.
KIT = bmlp-gpu-kit-$(VERSION)
KIT_BIN = $(GPU_BUILD)/$(KIT)/bin

gpu-kit: $(if $(CUDA_INCLUDE),,cuda-headers)
	rm -rf $(GPU_BUILD)/$(KIT)
	mkdir -p $(KIT_BIN) dist
	cp gpu/kit/run gpu/kit/README.md LICENSE $(GPU_BUILD)/$(KIT)
	CGO_ENABLED=0 $(GO_BUILD) -o $(KIT_BIN)/bmlp ./cmd/bmlp
	CGO_ENABLED=0 $(GO) test -c -trimpath -vet=off -o $(KIT_BIN)/gpu.test ./gpu
	$(call build_opencl,$(KIT_BIN))
	@$(call build_cuda,$(or $(CUDA_INCLUDE),$(WHEEL_INCLUDE)),$(KIT_BIN))
	tar -czf dist/$(KIT).tar.gz --owner=0 --group=0 -C $(GPU_BUILD) $(KIT)

# Testing

$(STANDIN): $(wildcard gpu/testdata/libcuda/*) $(KERNEL_SOURCE) $(WHEEL_INCLUDE)/cuda.h
	mkdir -p $(@D)
	@$(call cuda_stubs,$(WHEEL_INCLUDE)) | $(CC) -c -fPIC -x c - -o $(@D)/stubs.o
	$(CXX) -std=c++17 -O2 -Wall -Wextra -Werror -shared -fPIC -Wl,-soname,libcuda.so.1 \
	  -isystem $(WHEEL_INCLUDE) -Ikernels/device $(filter %.cc,$^) $(@D)/stubs.o -o $@

$(ABORTER): gpu/testdata/opencl/abort.c
	mkdir -p $(@D)
	$(CC) -Wall -Wextra -Werror -shared -fPIC $< -lOpenCL -ldl -o $@

gpu-test-workers: $(STANDIN) $(ABORTER)
	$(call build_opencl,$(GPU_BUILD))
	@$(call build_cuda,$(WHEEL_INCLUDE),$(GPU_BUILD))

# $(call assemble,PTXAS,MODULE,ARCHITECTURES,FLAGS)
assemble = for arch in $(3); do \
	  $(1) -arch sm_$$arch $(4) --warning-as-error kernels/device/$(2).ptx -o /dev/null || exit 1; done

NO_SPILLS := --warn-on-spills --warn-on-local-memory-usage

# CUDA 13 knows nothing before sm_75.
test-ptx: $(PTXAS_12) $(PTXAS_13)
	$(call assemble,$(PTXAS_12),kernels,50 60 70,$(NO_SPILLS))
	$(call assemble,$(PTXAS_13),kernels,75 80 86 87 88 89 90 100 103 110 120,$(NO_SPILLS))
	$(call assemble,$(PTXAS_13),tensor,80 86 87 88 89 90)

# OpenCL on PoCL and in Oclgrind, and CUDA on the stand-in.
SIMULATED = BMLP_TEST_GPU=simulated BMLP_WORKER_DIR='$(abspath $(GPU_BUILD))' OCL_ICD_VENDORS=pocl.icd \
	LD_LIBRARY_PATH='$(abspath $(dir $(STANDIN)))'$${LD_LIBRARY_PATH:+:$$LD_LIBRARY_PATH}

# $(call try_toolkit,NAME,CUDA_HOMES,THE HEADER'S FOLDER). The stand-in has the functions of
# CUDA 12 and no others, so with LD_BIND_NOW a worker that runs on it needs no later driver.
try_toolkit = $(MAKE) --no-print-directory cuda-worker CUDA_HOMES=$(2) WORKER_DIRS=$(GPU_BUILD)/$(1) | \
	  grep -F 'against $(3)/cuda.h' && \
	$(SIMULATED) LD_BIND_NOW=1 BMLP_WORKER_DIR='$(abspath $(GPU_BUILD)/$(1))' $(GO) test -count=1 ./gpu -run 'TestLongPath/cuda'

test-cuda-toolkits: $(STANDIN) $(PTXAS_13)
	@$(call try_toolkit,toolkit12,$(abspath $(dir $(WHEEL_INCLUDE))),$(abspath $(WHEEL_INCLUDE)))
	@$(call try_toolkit,toolkit13,$(CUDA_13),$(CUDA_13)/include)
	@$(call try_toolkit,no-toolkit,,$(WHEEL_INCLUDE))

test-gpu-simulated: gpu-test-workers opencl-worker library
	$(SIMULATED) $(GO) test -count=1 $(GPU_TEST_FLAGS) ./gpu
	$(SIMULATED) $(GO) test -count=1 ./cmd/bmlp -run TestGPUReport
	rm -f $(GPU_BUILD)/fault $(GPU_BUILD)/copies
	$(SIMULATED) STANDIN_FAULT=$(GPU_BUILD)/fault STANDIN_LOG=$(GPU_BUILD)/copies BMLP_GPU_AUTO_WORK=0 \
	  $(PROLOG) -g run_tests -t halt tests/gpu.pl </dev/null

test-gpu-kit: gpu-kit
	sh gpu/kit/test.sh dist/$(KIT).tar.gz

# Whatever devices this computer has.
test-gpu: all
	BMLP_TEST_GPU=real BMLP_WORKER_DIR='$(abspath bin)' $(GO) test -count=1 $(GPU_TEST_FLAGS) ./gpu
	BMLP_TEST_GPU=real $(PROLOG) -g run_tests -t halt tests/gpu.pl </dev/null
	bin/bmlp gpu

# lint-go installs the linter.
lint-gpu: cuda-headers | lint-go
	PATH="$(CURDIR)/build/bin:$$PATH" $(call cuda_env,$(WHEEL_INCLUDE)) \
	  golangci-lint run --allow-parallel-runners --build-tags cuda,opencl ./cmd/bmlp-cuda ./cmd/bmlp-opencl
