/* The heater's tank as an FMU of FMI 2. Its variables are 0 the relay, 1 the rise, 2 the water. */
#include <stdlib.h>
#include <string.h>

enum { BYTES = 3 * sizeof(double) };

void *fmi2Instantiate(void) { return calloc(1, BYTES); }
void fmi2FreeInstance(void *tank) { free(tank); }
int fmi2Reset(void *tank) { return !memset(tank, 0, BYTES); }
int fmi2SetReal(double *tank, const unsigned *at, size_t n, const double *to) { tank[*at] = *to; return 0; }
int fmi2GetReal(double *tank, const unsigned *at, size_t n, double *to) { *to = tank[*at]; return 0; }
int fmi2SetBoolean(double *tank, const unsigned *at, size_t n, const int *to) { tank[*at] = *to; return 0; }
int fmi2GetFMUstate(void *tank, void **state) { return !(*state = memcpy(malloc(BYTES), tank, BYTES)); }
int fmi2SetFMUstate(void *tank, void *state) { return !memcpy(tank, state, BYTES); }
int fmi2FreeFMUstate(void *tank, void **state) { free(*state); return 0; }

int fmi2DoStep(double *tank, double now, double step)
{
    tank[2] += tank[0] * tank[1] * step;
    return 0;
}

#define UNUSED(name) int fmi2##name(void) { return 0; }
UNUSED(GetTypesPlatform) UNUSED(GetVersion) UNUSED(SetDebugLogging) UNUSED(SetupExperiment)
UNUSED(EnterInitializationMode) UNUSED(ExitInitializationMode) UNUSED(Terminate)
UNUSED(GetInteger) UNUSED(GetBoolean) UNUSED(GetString) UNUSED(SetInteger) UNUSED(SetString)
UNUSED(SerializedFMUstateSize) UNUSED(SerializeFMUstate) UNUSED(DeSerializeFMUstate)
UNUSED(GetDirectionalDerivative) UNUSED(SetRealInputDerivatives) UNUSED(GetRealOutputDerivatives)
UNUSED(CancelStep) UNUSED(GetStatus) UNUSED(GetRealStatus) UNUSED(GetIntegerStatus)
UNUSED(GetBooleanStatus) UNUSED(GetStringStatus)
