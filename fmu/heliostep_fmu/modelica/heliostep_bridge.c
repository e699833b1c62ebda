/* Lets Modelica step a Heliostep library. The Modelica tool compiles this file as part of the model.
 *
 * Every library exports the same FMI 2 names, so each is opened privately by its path, and never linked.
 * A Modelica error does not return, so none is raised while the library is running. */

#ifndef HELIOSTEP_BRIDGE_1
#define HELIOSTEP_BRIDGE_1

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ModelicaUtilities.h"

#define HELIOSTEP_PATH_SIZE 4096

#ifdef _WIN32
#include <windows.h>
#define HELIOSTEP_LIBRARY "%s/win64/%s.dll"
static void *heliostep_load(const char *path) {
    wchar_t wide[HELIOSTEP_PATH_SIZE];
    return MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, HELIOSTEP_PATH_SIZE) ? (void *)LoadLibraryW(wide) : NULL;
}
#define heliostep_find(library, name) ((void *)GetProcAddress((HMODULE)(library), name))
#define heliostep_unload(library) FreeLibrary((HMODULE)(library))
#else
#include <dlfcn.h>
#if defined __APPLE__
#define HELIOSTEP_LIBRARY "%s/darwin64/%s.dylib"
#elif defined __aarch64__
#define HELIOSTEP_LIBRARY "%s/aarch64-linux/%s.so"
#else
#define HELIOSTEP_LIBRARY "%s/linux64/%s.so"
#endif
#define heliostep_load(path) dlopen(path, RTLD_NOW | RTLD_LOCAL)
#define heliostep_find dlsym
#define heliostep_unload dlclose
#endif

enum { HELIOSTEP_WARNING = 1, HELIOSTEP_CO_SIMULATION = 1 }; /* as FMI 2 numbers them */

typedef struct {
    void (*logger)(void *, const char *, int, const char *, const char *, ...);
    void *allocate, *release, *step_finished, *environment;
} HeliostepCallbacks;

typedef struct {
    void *(*Instantiate)(const char *, int, const char *, const char *, const HeliostepCallbacks *, int, int);
    void (*FreeInstance)(void *);
    int (*Reset)(void *);
    int (*SetupExperiment)(void *, int, double, double, int, double);
    int (*EnterInitializationMode)(void *);
    int (*ExitInitializationMode)(void *);
    int (*SetReal)(void *, const unsigned *, size_t, const double *);
    int (*SetInteger)(void *, const unsigned *, size_t, const int *);
    int (*GetReal)(void *, const unsigned *, size_t, double *);
    int (*DoStep)(void *, double, double, int);
    int (*GetFMUstate)(void *, void **);
    int (*SetFMUstate)(void *, void *);
    int (*FreeFMUstate)(void *, void **);

    HeliostepCallbacks callbacks;
    void *library, *unit;
    void *checkpoint; /* the state from which the last step began */
    double checkpoint_time, time;
    char name[256], message[1024];
} HeliostepBridge;

static void heliostep_log(void *object, const char *name, int status, const char *category, const char *format, ...) {
    HeliostepBridge *bridge = (HeliostepBridge *)object;
    char *from, *to;
    va_list arguments;
    (void)name, (void)category;
    va_start(arguments, format);
    vsnprintf(bridge->message, sizeof bridge->message, format, arguments);
    va_end(arguments);
    for (from = to = bridge->message; *from; from++) { /* FMI doubles each # */
        if (from[0] == '#' && from[1] == '#') from++;
        *to++ = *from;
    }
    *to = 0;
    if (status == HELIOSTEP_WARNING) ModelicaFormatWarning("%s: %s", bridge->name, bridge->message);
}

static void heliostep_check(const HeliostepBridge *bridge, int status) {
    if (status > HELIOSTEP_WARNING) ModelicaFormatError("%s: %s", bridge->name, bridge->message);
}

static void heliostep_close(void *object) {
    HeliostepBridge *bridge = (HeliostepBridge *)object;
    if (!bridge) return;
    if (bridge->checkpoint) bridge->FreeFMUstate(bridge->unit, &bridge->checkpoint);
    if (bridge->unit) bridge->FreeInstance(bridge->unit);
    if (bridge->library) heliostep_unload(bridge->library);
    free(bridge);
}

static int heliostep_bind(HeliostepBridge *bridge) {
    void *address;
#define HELIOSTEP_BIND(function)                                                  \
    if (!(address = heliostep_find(bridge->library, "fmi2" #function))) return 0; \
    memcpy(&bridge->function, &address, sizeof address)
    HELIOSTEP_BIND(Instantiate);
    HELIOSTEP_BIND(FreeInstance);
    HELIOSTEP_BIND(Reset);
    HELIOSTEP_BIND(SetupExperiment);
    HELIOSTEP_BIND(EnterInitializationMode);
    HELIOSTEP_BIND(ExitInitializationMode);
    HELIOSTEP_BIND(SetReal);
    HELIOSTEP_BIND(SetInteger);
    HELIOSTEP_BIND(GetReal);
    HELIOSTEP_BIND(DoStep);
    HELIOSTEP_BIND(GetFMUstate);
    HELIOSTEP_BIND(SetFMUstate);
    HELIOSTEP_BIND(FreeFMUstate);
    return 1;
}

static void *heliostep_open(const char *folder, const char *identifier, const char *token, const char *name) {
    char path[HELIOSTEP_PATH_SIZE];
    const char *problem = "cannot be loaded. Export the package again, with --platform for this machine";
    HeliostepBridge *bridge = (HeliostepBridge *)calloc(1, sizeof *bridge);
    if (!bridge) ModelicaFormatError("%s: out of memory.", name);
    snprintf(bridge->name, sizeof bridge->name, "%s", name);
    snprintf(path, sizeof path, HELIOSTEP_LIBRARY, folder, identifier);
    bridge->callbacks.logger = heliostep_log;
    bridge->callbacks.environment = bridge;
    bridge->library = heliostep_load(path);
    if (bridge->library && heliostep_bind(bridge)) {
        bridge->unit = bridge->Instantiate(name, HELIOSTEP_CO_SIMULATION, token, "", &bridge->callbacks, 0, 0);
        if (bridge->unit) return bridge;
        problem = "is from another export than the loaded package. Load the package again";
    }
    heliostep_close(bridge);
    ModelicaFormatError("%s: %s %s.", name, path, problem);
    return NULL;
}

/* An integer's reference is negated, and 0 only fills an array that would be empty. */
static void heliostep_set(HeliostepBridge *bridge, const int *references, const double *values, size_t count) {
    size_t i;
    for (i = 0; i < count; i++) {
        unsigned reference = (unsigned)abs(references[i]);
        if (references[i] > 0) {
            heliostep_check(bridge, bridge->SetReal(bridge->unit, &reference, 1, &values[i]));
        } else if (references[i] < 0) {
            int whole = (int)values[i];
            heliostep_check(bridge, bridge->SetInteger(bridge->unit, &reference, 1, &whole));
        }
    }
}

static void heliostep_get(HeliostepBridge *bridge, const int *references, double *values, size_t count) {
    size_t i;
    for (i = 0; i < count; i++) {
        unsigned reference = (unsigned)references[i];
        values[i] = 0;
        if (reference) heliostep_check(bridge, bridge->GetReal(bridge->unit, &reference, 1, &values[i]));
    }
}

/* Starts afresh each time, since a tool may solve its initial equations more than once. */
static void heliostep_start(void *object, double time, const int *set, const double *values, size_t set_count,
                            const int *get, double *outputs, size_t get_count) {
    HeliostepBridge *bridge = (HeliostepBridge *)object;
    heliostep_check(bridge, bridge->Reset(bridge->unit));
    heliostep_check(bridge, bridge->SetupExperiment(bridge->unit, 0, 0, time, 0, 0));
    heliostep_set(bridge, set, values, set_count);
    heliostep_check(bridge, bridge->EnterInitializationMode(bridge->unit));
    heliostep_check(bridge, bridge->ExitInitializationMode(bridge->unit));
    heliostep_check(bridge, bridge->GetFMUstate(bridge->unit, &bridge->checkpoint));
    bridge->checkpoint_time = bridge->time = time;
    heliostep_get(bridge, get, outputs, get_count);
}

/* A tool may evaluate an event more than once, so a second step from the same time replaces the first. */
static void heliostep_advance(void *object, double from, double to, const int *set, const double *inputs,
                              size_t set_count, const int *get, double *outputs, size_t get_count) {
    HeliostepBridge *bridge = (HeliostepBridge *)object;
    if (from == bridge->time) {
        heliostep_check(bridge, bridge->GetFMUstate(bridge->unit, &bridge->checkpoint));
    } else if (from == bridge->checkpoint_time) {
        heliostep_check(bridge, bridge->SetFMUstate(bridge->unit, bridge->checkpoint));
    } else {
        ModelicaFormatError("%s is at %.10g s, and cannot step from %.10g s.", bridge->name, bridge->time, from);
    }
    bridge->checkpoint_time = bridge->time = from;
    heliostep_set(bridge, set, inputs, set_count);
    heliostep_check(bridge, bridge->DoStep(bridge->unit, from, to - from, 0));
    bridge->time = to;
    heliostep_get(bridge, get, outputs, get_count);
}

#endif
