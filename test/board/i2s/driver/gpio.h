#include "i2s_pdm.h"
