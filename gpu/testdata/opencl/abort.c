// Preloaded, this models a driver that aborts a command and says so only in the
// command's event, as OpenCL allows. ABORT_FILE names a file: if it holds
// "kernel", "read" or "write", the next such command removes it and is aborted.

#define _GNU_SOURCE
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REAL(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))

static int aborts(const char *kind, cl_command_queue queue, cl_event *event) {
  const char *path = getenv("ABORT_FILE");
  FILE *file = path ? fopen(path, "r") : NULL;
  if (!file) return 0;
  char wanted[16];
  int matches = fgets(wanted, sizeof wanted, file) && strcmp(wanted, kind) == 0;
  fclose(file);
  if (!matches) return 0;
  remove(path);
  if (event) {
    cl_context context;
    clGetCommandQueueInfo(queue, CL_QUEUE_CONTEXT, sizeof context, &context, NULL);
    *event = clCreateUserEvent(context, NULL);
    clSetUserEventStatus(*event, CL_OUT_OF_RESOURCES);
  }
  return 1;
}

cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint dimensions, const size_t *offset,
                              const size_t *items, const size_t *group, cl_uint count, const cl_event *after,
                              cl_event *event) {
  if (aborts("kernel", queue, event)) return CL_SUCCESS;
  return REAL(clEnqueueNDRangeKernel)(queue, kernel, dimensions, offset, items, group, count, after, event);
}

cl_int clEnqueueReadBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocking, size_t offset, size_t size,
                           void *host, cl_uint count, const cl_event *after, cl_event *event) {
  if (aborts("read", queue, event)) return CL_SUCCESS;
  return REAL(clEnqueueReadBuffer)(queue, buffer, blocking, offset, size, host, count, after, event);
}

cl_int clEnqueueWriteBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocking, size_t offset, size_t size,
                            const void *host, cl_uint count, const cl_event *after, cl_event *event) {
  if (aborts("write", queue, event)) return CL_SUCCESS;
  return REAL(clEnqueueWriteBuffer)(queue, buffer, blocking, offset, size, host, count, after, event);
}
