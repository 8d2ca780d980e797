// libc's own versions of the functions that this library stands in for.
#pragma once
#include "base.h"
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>

#define LIBC(name)                                                                                             \
  (__extension__({                                                                                             \
    static __typeof__(&name) found;                                                                            \
    if (!found) found = (__typeof__(&name))dlsym(RTLD_NEXT, #name);                                            \
    found;                                                                                                     \
  }))
