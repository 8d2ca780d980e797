// Only this program and hotdiff-dump read V8's objects, so the code stays out of common/ and the library.
#include "../dump/v8.c"

struct batch output;
uint64_t output_size;
