// A stand-in for libcuda with the calls that ILGPU makes for gpureg. It translates each kernel's PTX to C, and runs that on the host.
// It checks contexts and the size of parameters. It shows no GPU's speed, and no race within a kernel.
// A stream does its work as late as CUDA allows: only when something waits for it. So a missing wait gives a wrong result.
//
// MOCK_GPUS           the number of cards (1)
// MOCK_FREE_MB        their free memory (8192)
// MOCK_GOOD_KERNELS   every kernel after so many is rejected
// MOCK_GOOD_LAUNCHES  every launch and wait after so many launches fails
// MOCK_FLAKY_LAUNCHES  one launch in so many does only its first half, as a race might leave it
// MOCK_PINNED_MB      the host memory that can be pinned (no limit)
// MOCK_TRAFFIC        a file that gets a line for each copy, "up", "down" or "unpinned" and its bytes, and "wait 0" for each wait
#define _GNU_SOURCE
#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { OK = 0, INVALID_VALUE = 1, OUT_OF_MEMORY = 2, NO_DEVICE = 100, INVALID_CONTEXT = 201, INVALID_PTX = 218 };
enum { NOT_READY = 600, LAUNCH_FAILED = 719 };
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

typedef struct Stream Stream;

// The point at which a stream has done so many of its tasks.
typedef struct {
  Stream *stream;
  long tasks;
} Event;

// A launch with its parameters, a copy, or a wait for another stream.
typedef struct Task {
  struct Task *next;
  Kernel *kernel;
  int blocks, threads;
  void *to, *from;
  size_t bytes;
  Event awaited;
  char *parameters;
} Task;

struct Stream {
  Task *first, *last;
  long given, done;
};

typedef struct Pinned {
  struct Pinned *next;
  size_t bytes;
  _Alignas(16) char memory[];
} Pinned;

typedef struct {
  pthread_mutex_t lock;
  Stream usual, second;
  Pinned *pinned;
} Context;

static __thread Context *current;
static atomic_long kernels, launches, used, pinned_bytes;

static long setting(const char *name, long usual) { return getenv(name) ? atol(getenv(name)) : usual; }
static long free_bytes(void) { return (setting("MOCK_FREE_MB", 8192) << 20) - used; }
static int in_context(void) { return current ? OK : INVALID_CONTEXT; }
static int healthy(void) { return launches > setting("MOCK_GOOD_LAUNCHES", LONG_MAX) ? LAUNCH_FAILED : in_context(); }

static void note(const char *what, size_t bytes) {
  static _Atomic(FILE *) traffic;
  if (!traffic && getenv("MOCK_TRAFFIC"))
    traffic = fopen(getenv("MOCK_TRAFFIC"), "w");
  if (traffic)
    fprintf(traffic, "%s %zu\n", what, bytes);
}

static Stream *or_usual(Stream *stream) { return stream ? stream : &current->usual; }
static Event end_of(Stream *stream) { return (Event){stream, stream->given}; }
static int has_passed(Event event) { return !event.stream || event.stream->done >= event.tasks; }

static void reach(Event event) {
  while (!has_passed(event)) {
    Task *task = event.stream->first;
    reach(task->awaited);
    if (task->kernel)
      task->kernel->run(task->parameters, task->blocks, task->threads);
    if (task->bytes)
      memcpy(task->to, task->from, task->bytes);
    event.stream->first = task->next;
    event.stream->done++;
    free(task->parameters);
    free(task);
  }
}

static int wait_for(Event event) {
  pthread_mutex_lock(&current->lock);
  if (!has_passed(event))
    note("wait", 0);
  reach(event);
  pthread_mutex_unlock(&current->lock);
  return healthy();
}

static int enqueue(Stream *stream, Task task, void *parameters, size_t bytes) {
  Task *kept = malloc(sizeof(Task));
  *kept = task;
  if (bytes)
    kept->parameters = memcpy(malloc(bytes), parameters, bytes);
  pthread_mutex_lock(&current->lock);
  *(stream->first ? &stream->last->next : &stream->first) = kept;
  stream->last = kept;
  stream->given++;
  pthread_mutex_unlock(&current->lock);
  return healthy();
}

static int is_pinned(char *address) {
  for (Pinned *block = current->pinned; block; block = block->next)
    if (address >= block->memory && address < block->memory + block->bytes)
      return 1;
  return 0;
}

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

int cuCtxCreate_v2(void **context, int flags, int device) { return current = *context = calloc(1, sizeof(Context)), OK; }
int cuCtxDestroy_v2(void *context) { return current = current == context ? NULL : current, OK; }
int cuCtxSetCurrent(void *context) { return current = context, OK; }
int cuCtxSynchronize(void) { return current ? (wait_for(end_of(&current->second)), wait_for(end_of(&current->usual))) : INVALID_CONTEXT; }
int cuCtxGetCacheConfig(int *config) { return *config = 0, in_context(); }
int cuCtxGetSharedMemConfig(int *config) { return *config = 0, in_context(); }

int cuStreamCreate(Stream **stream, int flags) { return current ? (*stream = &current->second, OK) : INVALID_CONTEXT; }
int cuStreamSynchronize(Stream *stream) { return current ? wait_for(end_of(or_usual(stream))) : INVALID_CONTEXT; }
int cuStreamDestroy_v2(void *stream) { return OK; }

int cuStreamWaitEvent(Stream *stream, Event *event, int flags) {
  return current ? enqueue(or_usual(stream), (Task){.awaited = *event}, NULL, 0) : INVALID_CONTEXT;
}

int cuEventCreate(Event **event, int flags) { return *event = calloc(1, sizeof(Event)), in_context(); }
int cuEventDestroy_v2(Event *event) { return free(event), in_context(); }
int cuEventRecord(Event *event, Stream *stream) { return current ? (*event = end_of(or_usual(stream)), healthy()) : INVALID_CONTEXT; }
int cuEventQuery(Event *event) { return healthy() == OK && !has_passed(*event) ? NOT_READY : healthy(); }
int cuEventSynchronize(Event *event) { return current ? wait_for(*event) : INVALID_CONTEXT; }

int cuMemGetInfo_v2(size_t *available, size_t *total) { return *available = free_bytes(), cuDeviceTotalMem_v2(total, 0), in_context(); }

// Only a copy to or from pinned memory may outlast the call.
int cuMemcpyAsync(void *to, void *from, size_t bytes, Stream *stream) {
  if (!current)
    return INVALID_CONTEXT;
  note(is_pinned(from) ? "up" : is_pinned(to) ? "down" : "unpinned", bytes);
  enqueue(or_usual(stream), (Task){.to = to, .from = from, .bytes = bytes}, NULL, 0);
  return is_pinned(to) || is_pinned(from) ? healthy() : cuStreamSynchronize(stream);
}

int cuMemHostAlloc(void **address, size_t bytes, int flags) {
  if (!current)
    return INVALID_CONTEXT;
  if ((pinned_bytes + (long)bytes - 1) >> 20 >= setting("MOCK_PINNED_MB", LONG_MAX))
    return OUT_OF_MEMORY;
  Pinned *block = malloc(sizeof(Pinned) + bytes);
  *block = (Pinned){current->pinned, bytes};
  current->pinned = block;
  pinned_bytes += bytes;
  return *address = memset(block->memory, 0xff, bytes), OK;
}

int cuMemFreeHost(char *address) {
  for (Pinned **link = current ? &current->pinned : NULL; link && *link; link = &(*link)->next) {
    Pinned *block = *link;
    if (block->memory != address)
      continue;
    cuCtxSynchronize();
    *link = block->next;
    pinned_bytes -= block->bytes;
    return free(block), OK;
  }
  return INVALID_VALUE;
}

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
  cuCtxSynchronize();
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

int cuModuleUnload(Kernel *module) { return cuCtxSynchronize(), free(module), in_context(); }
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
  if (healthy() != OK)
    return healthy();
  blocks = launches % setting("MOCK_FLAKY_LAUNCHES", LONG_MAX) ? blocks : (blocks + 1) / 2;
  return enqueue(or_usual(stream), (Task){.kernel = kernel, .blocks = blocks, .threads = threads}, extras[1], kernel->parameter_bytes);
}
