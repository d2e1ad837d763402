// All that differs between OpenCL C and CUDA, for kernels.cl. A work group is
// CUDA's block and an item its thread; grids and groups have one dimension.

#if defined(__OPENCL_VERSION__)

typedef ulong u64;
typedef uint u32;
#define KERNEL __kernel __attribute__((reqd_work_group_size(GROUP_SIZE, 1, 1))) void
#define FUNCTION
#define GLOBAL __global
#define LOCAL __local
#define IN_LOCAL __local
#define UNROLL _Pragma("unroll")
#define ITEM ((u32)get_local_id(0))
#define GROUP ((u32)get_group_id(0))
#define BARRIER() barrier(CLK_LOCAL_MEM_FENCE)
#define HIGHEST_BIT(x) (63 - (u32)clz(x))
#define ATOMIC_OR(p, x) atomic_or(p, x)
#define ATOMIC_MAX(p, x) atomic_max(p, x)

#elif defined(__CUDA__)

// Clang's built-ins stand in for NVIDIA's headers, so the PTX needs no toolkit.
typedef unsigned long long u64;
typedef unsigned int u32;
#define KERNEL extern "C" __attribute__((global, launch_bounds(GROUP_SIZE))) void
#define FUNCTION static inline __attribute__((device, always_inline))
#define GLOBAL
#define LOCAL __attribute__((shared))
#define IN_LOCAL
#define UNROLL _Pragma("unroll")
#define ITEM ((u32)__nvvm_read_ptx_sreg_tid_x())
#define GROUP ((u32)__nvvm_read_ptx_sreg_ctaid_x())
#define BARRIER() __syncthreads()
#define HIGHEST_BIT(x) (63 - (u32)__builtin_clzll(x))
#define ATOMIC_OR(p, x) __nvvm_atom_or_gen_i((int *)(p), (int)(x))
#define ATOMIC_MAX(p, x) __nvvm_atom_max_gen_ui(p, x)

// For tensor.cu.
#define GROUPS_AT_ONCE(n) __attribute__((launch_bounds(GROUP_SIZE, n)))
// All 32 lanes of a warp do these together.
#define BALLOT(x) __nvvm_vote_ballot_sync(~0u, x)
#define COUNT_COMMON(c, a, b0, b1)                                      \
  asm volatile("mma.sync.aligned.m16n8k256.row.col.s32.b1.b1.s32.and.popc "      \
      "{%0, %1, %2, %3}, {%4, %5, %6, %7}, {%8, %9}, {%0, %1, %2, %3};" \
      : "+r"(c[0]), "+r"(c[1]), "+r"(c[2]), "+r"(c[3])                  \
      : "r"(a[0]), "r"(a[1]), "r"(a[2]), "r"(a[3]), "r"(b0), "r"(b1))

#else
#error "kernels.cl is compiled as OpenCL C, or as CUDA by clang"
#endif
