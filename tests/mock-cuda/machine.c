// For LD_PRELOAD: shows a process the files that mark a machine with an NVIDIA card or, with MOCK_WSL, one under WSL2.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static const char *shown(const char *path) {
  int wsl = getenv("MOCK_WSL") != NULL;
  if (wsl && !strcmp(path, "/proc/version"))
    return FOLDER "/version";
  if (wsl ? !strcmp(path, "/usr/lib/wsl/lib") || !strcmp(path, "/dev/dxg") : !strcmp(path, "/dev/nvidiactl"))
    return FOLDER;
  return path;
}

int open64(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  int mode = va_arg(rest, int);
  va_end(rest);
  int (*real)(const char *, int, int) = dlsym(RTLD_NEXT, "open64");
  return real(shown(path), flags, mode);
}

// Which pair .NET calls depends on the C library that it was built against.
#define STAT(name) \
  int name(const char *path, void *out) { \
    int (*real)(const char *, void *) = dlsym(RTLD_NEXT, #name); \
    return real(shown(path), out); \
  }
#define VERSIONED_STAT(name) \
  int name(int version, const char *path, void *out) { \
    int (*real)(int, const char *, void *) = dlsym(RTLD_NEXT, #name); \
    return real(version, shown(path), out); \
  }
STAT(stat64)
STAT(lstat64)
VERSIONED_STAT(__xstat64)
VERSIONED_STAT(__lxstat64)
