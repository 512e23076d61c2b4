/* The SDK's linker leaves functions without `name` and `length`, which makes every closure two slots smaller. */
#include "guest.h"

#define fxNewFunctionLength NULL
#define fxNewFunctionName NULL
#include "xsDefaults.c"
