// The library's Node-API entry point. It is in a separate file because the library is preloaded: if the library
// exported this name, another addon that refers to its own entry point would get ours instead.
#include "base.h"

void *hotdiff_register(void *env, void *exports);

EXPORT void *napi_register_module_v1(void *env, void *exports) { return hotdiff_register(env, exports); }
