// A stand-in for libcuda with the calls that ILGPU makes for gpureg. It translates each kernel's PTX to C, and runs that on the host.
// It checks contexts and the size of parameters. It shows no GPU's speed, and no race.
//
// MOCK_GPUS           the number of cards (1)
// MOCK_FREE_MB        their free memory (8192)
// MOCK_GOOD_KERNELS   every kernel after so many is rejected
// MOCK_GOOD_LAUNCHES  every launch and wait after so many launches fails
// MOCK_FLAKY_LAUNCHES  one launch in so many does only its first half, as a race might leave it
#define _GNU_SOURCE
#include <dlfcn.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { OK = 0, INVALID_VALUE = 1, OUT_OF_MEMORY = 2, NO_DEVICE = 100, INVALID_CONTEXT = 201, INVALID_PTX = 218, LAUNCH_FAILED = 719 };
enum { ERROR_LOG_OPTION = 5, ALIGNMENT = 256 };

typedef struct {
  void *context;
  size_t bytes;
} Allocation;

typedef struct {
  void *context;
  void (*run)(char *parameters, int blocks, int threads);
  size_t parameter_bytes;
} Kernel;

static __thread void *current;
static atomic_long kernels, launches, used;

static long setting(const char *name, long usual) { return getenv(name) ? atol(getenv(name)) : usual; }
static long free_bytes(void) { return (setting("MOCK_FREE_MB", 8192) << 20) - used; }
static int in_context(void) { return current ? OK : INVALID_CONTEXT; }
static int healthy(void) { return launches > setting("MOCK_GOOD_LAUNCHES", LONG_MAX) ? LAUNCH_FAILED : in_context(); }

int cuInit(int flags) { return setting("MOCK_GPUS", 1) ? OK : NO_DEVICE; }
int cuDriverGetVersion(int *version) { return *version = 12080, OK; }
int cuDeviceGetCount(int *count) { return *count = setting("MOCK_GPUS", 1), OK; }
int cuDeviceGet(int *device, int ordinal) { return *device = ordinal, OK; }
int cuDeviceGetName(char *name, int length, int device) { return snprintf(name, length, "Mock GPU"), OK; }
int cuDeviceTotalMem_v2(size_t *bytes, int device) { return *bytes = 8192L << 20, OK; }
int cuGetErrorString(int error, const char **text) { return *text = "an error of the mock", OK; }

// By CUdevice_attribute: the limits of blocks and grids, the memories, the warp, the multiprocessors, and compute capability 8.6.
int cuDeviceGetAttribute(int *value, int attribute, int device) {
  static const int values[] = {[1] = 1024, [2] = 1024, [3] = 1024, [4] = 64, [5] = INT_MAX, [6] = 65535, [7] = 65535, [8] = 49152,
                               [9] = 65536, [10] = 32, [16] = 68, [39] = 1536, [75] = 8, [76] = 6};
  return *value = attribute <= 76 ? values[attribute] : 0, OK;
}

int cuCtxCreate_v2(void **context, int flags, int device) { return current = *context = malloc(1), OK; }
int cuCtxDestroy_v2(void *context) { return current = current == context ? NULL : current, OK; }
int cuCtxSetCurrent(void *context) { return current = context, OK; }
int cuCtxSynchronize(void) { return healthy(); }
int cuCtxGetCacheConfig(int *config) { return *config = 0, in_context(); }
int cuCtxGetSharedMemConfig(int *config) { return *config = 0, in_context(); }
int cuStreamSynchronize(void *stream) { return healthy(); }
int cuStreamDestroy_v2(void *stream) { return OK; }

int cuMemGetInfo_v2(size_t *available, size_t *total) { return *available = free_bytes(), cuDeviceTotalMem_v2(total, 0), in_context(); }
int cuMemcpyAsync(void *to, void *from, size_t bytes, void *stream) { return memcpy(to, from, bytes), healthy(); }

int cuMemAlloc_v2(char **address, size_t bytes) {
  void *block;
  if (!current)
    return INVALID_CONTEXT;
  if ((long)bytes > free_bytes() || posix_memalign(&block, ALIGNMENT, ALIGNMENT + bytes))
    return OUT_OF_MEMORY;
  *(Allocation *)block = (Allocation){current, bytes};
  // Fresh memory is all NaN, so that reading it shows.
  *address = memset((char *)block + ALIGNMENT, 0xff, bytes);
  used += bytes;
  return OK;
}

int cuMemFree_v2(char *address) {
  if (!address)
    return OK;
  Allocation *block = (Allocation *)(address - ALIGNMENT);
  if (block->context != current)
    return INVALID_CONTEXT;
  used -= block->bytes;
  free(block);
  return OK;
}

// Kept by a hash of the PTX, since gcc takes longer than most tests.
static void *library_for(const char *ptx) {
  uint64_t hash = 0;
  for (const char *letter = ptx; *letter; letter++)
    hash = hash * 1000003 + *letter;
  char *library, *command;
  if (asprintf(&library, FOLDER "/%016lx.so", hash) < 0 ||
      asprintf(&command,
               "python3 -S '" SOURCES "/ptx_to_c.py' | gcc -O1 -fwrapv -fno-strict-aliasing -w -shared -fPIC -xc - -o '%s.%d' -lm && mv '%s.%d' '%s'",
               library, gettid(), library, gettid(), library) < 0)
    return NULL;
  if (access(library, R_OK)) {
    FILE *translator = popen(command, "w");
    fputs(ptx, translator);
    pclose(translator);
  }
  void *handle = dlopen(library, RTLD_NOW);
  free(library);
  free(command);
  return handle;
}

int cuModuleLoadDataEx(Kernel **module, const char *ptx, int count, const int *options, char **values) {
  if (!current)
    return INVALID_CONTEXT;
  void *library = kernels++ < setting("MOCK_GOOD_KERNELS", LONG_MAX) ? library_for(ptx) : NULL;
  if (!library || !dlsym(library, "run")) {
    if (count > 0 && options[0] == ERROR_LOG_OPTION)
      strcpy(values[0], "mock: line 1 is refused");
    return INVALID_PTX;
  }
  *module = malloc(sizeof(Kernel));
  **module = (Kernel){current, dlsym(library, "run"), *(int *)dlsym(library, "parameter_bytes")};
  return OK;
}

int cuModuleUnload(Kernel *module) { return free(module), in_context(); }
int cuModuleGetFunction(Kernel **function, Kernel *module, const char *name) { return *function = module, in_context(); }

int cuOccupancyMaxPotentialBlockSize(int *blocks, int *threads, Kernel *function, void *callback, size_t shared, int limit) {
  return *blocks = 136, *threads = 768, in_context();
}

// ILGPU passes one buffer of parameters and its size, as the second and fourth of the extras.
int cuLaunchKernel(Kernel *kernel, int blocks, int rows, int slices, int threads, int height, int depth, int shared, void *stream,
                   void **parameters, void **extras) {
  launches++;
  if (kernel->context != current)
    return INVALID_CONTEXT;
  if (blocks < 1 || rows * slices * height * depth != 1 || *(size_t *)extras[3] != kernel->parameter_bytes)
    return INVALID_VALUE;
  if (healthy() == OK)
    kernel->run(extras[1], launches % setting("MOCK_FLAKY_LAUNCHES", LONG_MAX) ? blocks : (blocks + 1) / 2, threads);
  return healthy();
}
