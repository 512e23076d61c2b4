/* The XS platform header: no threads, no console, and the checks that a board's release build has. */
#ifndef BATON_CONFIGURATION_H
#define BATON_CONFIGURATION_H

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define mxParse 1
#define mxRun 1
#define mxBoundsCheck 1
#define mxNoConsole 1
#define mxMachinePlatform void *host;

#define mxUseDefaultBuildKeys 1
#define mxUseDefaultDebug 1
#define mxUseDefaultMachinePlatform 1
#define mxUseDefaultParseScript 1
#define mxUseDefaultSharedChunks 1

#endif
