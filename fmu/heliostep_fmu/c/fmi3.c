/* FMI 3.0 for co-simulation. It must export the functions of the other interfaces too. Time has the reference 0. */

#include "fmi3Functions.h"
#include "instance.c"
#include "state.c"

typedef const fmi3ValueReference *References;

static void send_to_logger(const Instance *instance, int status, const char *category, const char *text) {
    ((fmi3LogMessageCallback)instance->logger)(instance->environment, status, category, text);
}

const char *fmi3GetVersion(void) { return fmi3Version; }

/* Warnings and errors are all that is logged, and they always are. */
fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t n, const fmi3String categories[]) {
    return c ? fmi3OK : fmi3Error;
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean event_mode, fmi3Boolean early_return,
                                         References intermediate, size_t n, fmi3InstanceEnvironment environment,
                                         fmi3LogMessageCallback logger, fmi3IntermediateUpdateCallback update) {
    return instantiate(name, token, (void (*)(void))logger, environment, event_mode ? "It has no event mode." : NULL);
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                          fmi3Boolean logging, fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    return instantiate(name, token, (void (*)(void))logger, environment, "This FMU is for co-simulation only.");
}

fmi3Instance fmi3InstantiateScheduledExecution(fmi3String name, fmi3String token, fmi3String resources,
                                               fmi3Boolean visible, fmi3Boolean logging,
                                               fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                               fmi3ClockUpdateCallback update, fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) {
    return fmi3InstantiateModelExchange(name, token, resources, visible, logging, environment, logger);
}

/* There is no structural parameter to configure, but Simulink's FMI Kit passes through this mode all the same. */
static fmi3Status set_configuring(Instance *instance, bool is_configuring, const char *call) {
    if (!allowed(instance, INSTANTIATED | STEPPING, call)) return fmi3Error;
    if (instance->is_configuring == is_configuring) {
        return refuse(instance, "%s is not allowed %s configuration mode.", call, is_configuring ? "in" : "outside");
    }
    instance->is_configuring = is_configuring;
    return fmi3OK;
}

fmi3Status fmi3EnterConfigurationMode(fmi3Instance c) { return set_configuring(c, true, __func__); }
fmi3Status fmi3ExitConfigurationMode(fmi3Instance c) { return set_configuring(c, false, __func__); }

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean tolerance_defined, fmi3Float64 tolerance,
                                       fmi3Float64 start_time, fmi3Boolean stop_defined, fmi3Float64 stop_time) {
    if (!allowed(c, INSTANTIATED, __func__) || set_start_time(c, start_time)) return fmi3Error;
    return change_mode(c, INSTANTIATED, INITIALIZING, __func__);
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return allowed(c, INITIALIZING, __func__) ? start(c) : fmi3Error; }
fmi3Status fmi3Terminate(fmi3Instance c) { return change_mode(c, STEPPING, TERMINATED, __func__); }
fmi3Status fmi3Reset(fmi3Instance c) { return reset(c); }
void fmi3FreeInstance(fmi3Instance c) { free_instance(c); }

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 dt, fmi3Boolean no_rollback, fmi3Boolean *event,
                      fmi3Boolean *terminate, fmi3Boolean *early_return, fmi3Float64 *reached) {
    int status = do_step(c, time, dt, __func__);
    if (event) *event = false;
    if (terminate) *terminate = false;
    if (early_return) *early_return = false;
    if (reached && c) *reached = time_of(c);
    return status;
}

static bool one_each(const Instance *instance, References vr, size_t n, const void *values, size_t count) {
    if (n != count) refuse(instance, "Every variable is a scalar, so give one value for each reference.");
    return n == count && has_arrays(instance, vr, values, n);
}

fmi3Status fmi3GetFloat64(fmi3Instance c, References vr, size_t n, fmi3Float64 v[], size_t count) {
    if (!one_each(c, vr, n, v, count)) return fmi3Error;
    for (size_t i = 0; i < n; i++) {
        if (vr[i] == 0) {
            v[i] = time_of(c);
        } else if (get_values(c, &vr[i], 1, &v[i], false)) {
            return fmi3Error;
        }
    }
    return fmi3OK;
}

fmi3Status fmi3SetFloat64(fmi3Instance c, References vr, size_t n, const fmi3Float64 v[], size_t count) {
    return one_each(c, vr, n, v, count) ? set_values(c, vr, n, v, false) : fmi3Error;
}

fmi3Status fmi3GetInt32(fmi3Instance c, References vr, size_t n, fmi3Int32 v[], size_t count) {
    return one_each(c, vr, n, v, count) ? get_values(c, vr, n, v, true) : fmi3Error;
}

fmi3Status fmi3SetInt32(fmi3Instance c, References vr, size_t n, const fmi3Int32 v[], size_t count) {
    return one_each(c, vr, n, v, count) ? set_values(c, vr, n, v, true) : fmi3Error;
}

#define NONE_OF(Type)                                                                                      \
    fmi3Status fmi3Get##Type(fmi3Instance c, References vr, size_t n, fmi3##Type v[], size_t count) {       \
        return none_of_type(c, n, #Type);                                                                  \
    }                                                                                                      \
    fmi3Status fmi3Set##Type(fmi3Instance c, References vr, size_t n, const fmi3##Type v[], size_t count) { \
        return none_of_type(c, n, #Type);                                                                  \
    }
NONE_OF(Float32)
NONE_OF(Int8)
NONE_OF(UInt8)
NONE_OF(Int16)
NONE_OF(UInt16)
NONE_OF(UInt32)
NONE_OF(Int64)
NONE_OF(UInt64)
NONE_OF(Boolean)
NONE_OF(String)

fmi3Status fmi3GetBinary(fmi3Instance c, References vr, size_t n, size_t sizes[], fmi3Binary v[], size_t count) {
    return none_of_type(c, n, "Binary");
}

fmi3Status fmi3SetBinary(fmi3Instance c, References vr, size_t n, const size_t sizes[], const fmi3Binary v[],
                         size_t count) {
    return none_of_type(c, n, "Binary");
}

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) { return get_state(c, (State **)state); }
fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) { return set_state(c, state); }
fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) { return free_state(c, (State **)state); }

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size) {
    return serialized_size(c, state, size);
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[], size_t size) {
    return serialize(c, state, bytes, size);
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size, fmi3FMUState *state) {
    return deserialize(c, bytes, size, (State **)state);
}

#define UNSUPPORTED(name, ...) \
    fmi3Status fmi3##name(fmi3Instance c, ##__VA_ARGS__) { return unsupported(c, __func__); }
#define DERIVATIVE(name) \
    UNSUPPORTED(name, References of, size_t n, References by, size_t m, const double s[], size_t k, double v[], size_t l)
UNSUPPORTED(EnterEventMode)
UNSUPPORTED(EnterStepMode)
UNSUPPORTED(EnterContinuousTimeMode)
UNSUPPORTED(EvaluateDiscreteStates)
UNSUPPORTED(UpdateDiscreteStates, bool *again, bool *stop, bool *nominals, bool *values, bool *timed, double *next)
UNSUPPORTED(CompletedIntegratorStep, bool no_rollback, bool *event, bool *stop)
UNSUPPORTED(SetTime, double time)
UNSUPPORTED(SetContinuousStates, const double v[], size_t n)
UNSUPPORTED(GetContinuousStates, double v[], size_t n)
UNSUPPORTED(GetContinuousStateDerivatives, double v[], size_t n)
UNSUPPORTED(GetNominalsOfContinuousStates, double v[], size_t n)
UNSUPPORTED(GetEventIndicators, double v[], size_t n)
UNSUPPORTED(GetNumberOfEventIndicators, size_t *n)
UNSUPPORTED(GetNumberOfContinuousStates, size_t *n)
UNSUPPORTED(GetNumberOfVariableDependencies, fmi3ValueReference of, size_t *n)
UNSUPPORTED(GetVariableDependencies, fmi3ValueReference of, size_t at[], fmi3ValueReference on[], size_t on_at[],
            fmi3DependencyKind kinds[], size_t n)
UNSUPPORTED(GetOutputDerivatives, References vr, size_t n, const fmi3Int32 orders[], double v[], size_t count)
DERIVATIVE(GetDirectionalDerivative)
DERIVATIVE(GetAdjointDerivative)
UNSUPPORTED(GetClock, References vr, size_t n, fmi3Clock v[])
UNSUPPORTED(SetClock, References vr, size_t n, const fmi3Clock v[])
UNSUPPORTED(GetIntervalDecimal, References vr, size_t n, double v[], fmi3IntervalQualifier qualifiers[])
UNSUPPORTED(GetIntervalFraction, References vr, size_t n, uint64_t v[], uint64_t per[], fmi3IntervalQualifier qualifiers[])
UNSUPPORTED(GetShiftDecimal, References vr, size_t n, double v[])
UNSUPPORTED(GetShiftFraction, References vr, size_t n, uint64_t v[], uint64_t per[])
UNSUPPORTED(SetIntervalDecimal, References vr, size_t n, const double v[])
UNSUPPORTED(SetIntervalFraction, References vr, size_t n, const uint64_t v[], const uint64_t per[])
UNSUPPORTED(SetShiftDecimal, References vr, size_t n, const double v[])
UNSUPPORTED(SetShiftFraction, References vr, size_t n, const uint64_t v[], const uint64_t per[])
UNSUPPORTED(ActivateModelPartition, fmi3ValueReference clock, double time)
