/* FMI 2.0 for co-simulation. */

#include "fmi2Functions.h"
#include "instance.c"
#include "state.c"

typedef const fmi2ValueReference *References;

static void send_to_logger(const Instance *instance, int status, const char *category, const char *text) {
    char escaped[2 * MESSAGE_SIZE];
    escape_for_logger(text, escaped);
    ((fmi2CallbackLogger)instance->logger)(instance->environment, instance->name, status, category, escaped);
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

/* Warnings and errors are all that is logged, and they always are. */
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String categories[]) {
    return c ? fmi2OK : fmi2Error;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    return instantiate(name, guid, callbacks ? (void (*)(void))callbacks->logger : NULL,
                       callbacks ? callbacks->componentEnvironment : NULL,
                       type == fmi2CoSimulation ? NULL : "This FMU is for co-simulation only.");
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean tolerance_defined, fmi2Real tolerance, fmi2Real start_time,
                               fmi2Boolean stop_defined, fmi2Real stop_time) {
    return allowed(c, INSTANTIATED, __func__) ? set_start_time(c, start_time) : fmi2Error;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return change_mode(c, INSTANTIATED, INITIALIZING, __func__); }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return allowed(c, INITIALIZING, __func__) ? start(c) : fmi2Error; }
fmi2Status fmi2Terminate(fmi2Component c) { return change_mode(c, STEPPING, TERMINATED, __func__); }
fmi2Status fmi2Reset(fmi2Component c) { return reset(c); }
void fmi2FreeInstance(fmi2Component c) { free_instance(c); }

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real dt, fmi2Boolean no_rollback) {
    return do_step(c, time, dt, __func__);
}

#define NUMBERS(Type, is_integer)                                                             \
    fmi2Status fmi2Get##Type(fmi2Component c, References vr, size_t n, fmi2##Type v[]) {       \
        return get_values(c, vr, n, v, is_integer);                                           \
    }                                                                                         \
    fmi2Status fmi2Set##Type(fmi2Component c, References vr, size_t n, const fmi2##Type v[]) { \
        return set_values(c, vr, n, v, is_integer);                                           \
    }
NUMBERS(Real, false)
NUMBERS(Integer, true)

#define NONE_OF(Type)                                                                         \
    fmi2Status fmi2Get##Type(fmi2Component c, References vr, size_t n, fmi2##Type v[]) {       \
        return none_of_type(c, n, #Type);                                                     \
    }                                                                                         \
    fmi2Status fmi2Set##Type(fmi2Component c, References vr, size_t n, const fmi2##Type v[]) { \
        return none_of_type(c, n, #Type);                                                     \
    }
NONE_OF(Boolean)
NONE_OF(String)

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) { return get_state(c, (State **)state); }
fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) { return set_state(c, state); }
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) { return free_state(c, (State **)state); }

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    return serialized_size(c, state, size);
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size) {
    return serialize(c, state, (uint8_t *)bytes, size);
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *state) {
    return deserialize(c, (const uint8_t *)bytes, size, (State **)state);
}

/* Steps never pend, and FMI asks for "discard" where there is no status to give. */
fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) { return fmi2Discard; }
fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) { return fmi2Discard; }
fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) { return fmi2Discard; }

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    if (!c || !value || kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = time_of(c);
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    if (!c || !value || kind != fmi2Terminated) return fmi2Discard;
    *value = fmi2False;
    return fmi2OK;
}

#define UNSUPPORTED(name, ...) \
    fmi2Status fmi2##name(fmi2Component c, ##__VA_ARGS__) { return unsupported(c, __func__); }
UNSUPPORTED(CancelStep)
UNSUPPORTED(SetRealInputDerivatives, References vr, size_t n, const fmi2Integer order[], const fmi2Real v[])
UNSUPPORTED(GetRealOutputDerivatives, References vr, size_t n, const fmi2Integer order[], fmi2Real v[])
UNSUPPORTED(GetDirectionalDerivative, References of, size_t n, References by, size_t m, const fmi2Real s[], fmi2Real v[])
