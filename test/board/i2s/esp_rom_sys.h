#include "driver/i2s_pdm.h"
