/* FMI 1.0 for co-simulation. Its functions are prefixed with MODEL_IDENTIFIER. */

#include "instance.c"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif
#define JOIN(identifier, name) identifier##_fmi##name
#define EXPAND_AND_JOIN(identifier, name) JOIN(identifier, name)
#define FMI(name) EXPAND_AND_JOIN(MODEL_IDENTIFIER, name)

typedef void (*Logger)(void *instance, const char *name, int status, const char *category, const char *format, ...);
typedef struct {
    Logger logger;
    void (*unused[3])(void);
} Callbacks;

static void send_to_logger(const Instance *instance, int status, const char *category, const char *text) {
    char escaped[2 * MESSAGE_SIZE];
    escape_for_logger(text, escaped);
    ((Logger)instance->logger)((void *)instance, instance->name, status, category, escaped);
}

EXPORT const char *FMI(GetTypesPlatform)(void) { return "standard32"; }
EXPORT const char *FMI(GetVersion)(void) { return "1.0"; }
EXPORT int FMI(SetDebugLogging)(void *c, char on) { return c ? STATUS_OK : STATUS_ERROR; }

EXPORT void *FMI(InstantiateSlave)(const char *name, const char *guid, const char *location, const char *mime_type,
                                   double timeout, char visible, char interactive, Callbacks callbacks, char logging) {
    return instantiate(name, guid, (void (*)(void))callbacks.logger, NULL, NULL);
}

EXPORT int FMI(InitializeSlave)(void *c, double start_time, char stop_defined, double stop_time) {
    if (!allowed(c, INSTANTIATED, "fmiInitializeSlave") || set_start_time(c, start_time)) return STATUS_ERROR;
    return start(c);
}

EXPORT int FMI(DoStep)(void *c, double time, double dt, char is_new) {
    if (dt == 0) return allowed(c, STEPPING, "fmiDoStep") ? STATUS_OK : STATUS_ERROR; /* an event iteration */
    return do_step(c, time, dt, "fmiDoStep");
}

EXPORT int FMI(TerminateSlave)(void *c) { return change_mode(c, STEPPING, TERMINATED, "fmiTerminateSlave"); }
EXPORT int FMI(ResetSlave)(void *c) { return reset(c); }
EXPORT void FMI(FreeSlaveInstance)(void *c) { free_instance(c); }

#define NUMBERS(Type, type, is_integer)                                              \
    EXPORT int FMI(Get##Type)(void *c, const uint32_t vr[], size_t n, type v[]) {       \
        return get_values(c, vr, n, v, is_integer);                                  \
    }                                                                                \
    EXPORT int FMI(Set##Type)(void *c, const uint32_t vr[], size_t n, const type v[]) { \
        return set_values(c, vr, n, v, is_integer);                                  \
    }
NUMBERS(Real, double, false)
NUMBERS(Integer, int32_t, true)

#define NONE_OF(Type)                                                                                             \
    EXPORT int FMI(Get##Type)(void *c, const void *vr, size_t n, void *v) { return none_of_type(c, n, #Type); } \
    EXPORT int FMI(Set##Type)(void *c, const void *vr, size_t n, void *v) { return none_of_type(c, n, #Type); }
NONE_OF(Boolean)
NONE_OF(String)

#define UNSUPPORTED(name) \
    EXPORT int FMI(name)(void *c) { return unsupported(c, "fmi" #name); }
UNSUPPORTED(SetRealInputDerivatives)
UNSUPPORTED(GetRealOutputDerivatives)
UNSUPPORTED(CancelStep)

/* Steps never pend, and FMI asks for "discard" where there is no status to give. */
#define NO_STATUS(name) \
    EXPORT int FMI(name)(void *c) { return c ? 2 : STATUS_ERROR; }
NO_STATUS(GetStatus)
NO_STATUS(GetRealStatus)
NO_STATUS(GetIntegerStatus)
NO_STATUS(GetBooleanStatus)
NO_STATUS(GetStringStatus)
