// The Node-API entry to the library, in a file of its own. The library is preloaded, so were it to export this
// name, an addon that refers to its own entry would get ours instead.
#include "base.h"

void *hotdiff_register(void *env, void *exports);

EXPORT void *napi_register_module_v1(void *env, void *exports) { return hotdiff_register(env, exports); }
