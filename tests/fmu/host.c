/* A host with no Python in it. Usage: host LIBRARY GUID INPUT VALUE OUTPUT, with value references for the two ports.
 * Three times over, it loads the library, steps three instances in turn, frees them and unloads it. It prints each
 * instance's last output. */

#include <stdio.h>
#include <stdlib.h>

#include "fmi2FunctionTypes.h"

#ifdef _WIN32
#include <windows.h>
#define dlopen(path, flags) LoadLibraryA(path)
#define dlsym GetProcAddress
#define dlclose(library) (!FreeLibrary(library))
#else
#include <dlfcn.h>
#endif

#define FMI(name) ((fmi2##name##TYPE *)dlsym(library, "fmi2" #name))
#define EXPECT(condition)                                    \
    if (!(condition)) {                                      \
        fprintf(stderr, "line %d: %s\n", __LINE__, #condition); \
        exit(1);                                             \
    }

static int errors_logged;

static void logger(void *environment, fmi2String name, fmi2Status status, fmi2String category, fmi2String text, ...) {
    errors_logged += status == fmi2Error;
}

int main(int argc, char **argv) {
    EXPECT(argc == 6);
    fmi2CallbackFunctions callbacks = {logger, calloc, free, NULL, NULL};
    fmi2ValueReference input = atoi(argv[3]), output = atoi(argv[5]);
    for (int round = 0; round < 3; round++) {
        void *library = dlopen(argv[1], RTLD_NOW | RTLD_LOCAL);
        EXPECT(library);
        errors_logged = 0;
        EXPECT(!FMI(Instantiate)("wrong", fmi2CoSimulation, "{0}", "", &callbacks, 0, 0) && errors_logged == 1);
        EXPECT(FMI(DoStep)(NULL, 0, 1, 1) == fmi2Error);

        fmi2Component instances[3];
        for (int i = 0; i < 3; i++) {
            double value = atof(argv[4]) * (i + 1);
            EXPECT(instances[i] = FMI(Instantiate)("unit", fmi2CoSimulation, argv[2], "", &callbacks, 0, 0));
            EXPECT(!FMI(SetupExperiment)(instances[i], 0, 0, 0, 0, 0) && !FMI(EnterInitializationMode)(instances[i]));
            EXPECT(!FMI(ExitInitializationMode)(instances[i]) && !FMI(SetReal)(instances[i], &input, 1, &value));
            EXPECT(FMI(GetReal)(instances[i], NULL, 1, NULL) == fmi2Error);
        }
        for (int hour = 0; hour < 4; hour++) {
            for (int i = 0; i < 3; i++) {
                /* Each step is taken from a state that has been through bytes. */
                fmi2FMUstate state = NULL;
                size_t size;
                EXPECT(!FMI(GetFMUstate)(instances[i], &state) && !FMI(SerializedFMUstateSize)(instances[i], state, &size));
                fmi2Byte *bytes = malloc(size);
                EXPECT(FMI(SerializeFMUstate)(instances[i], state, bytes, size - 1) == fmi2Error);
                EXPECT(!FMI(SerializeFMUstate)(instances[i], state, bytes, size));
                EXPECT(!FMI(FreeFMUstate)(instances[i], &state) && !FMI(Reset)(instances[i]));
                EXPECT(FMI(DeSerializeFMUstate)(instances[i], bytes, size / 2, &state) == fmi2Error);
                EXPECT(!FMI(DeSerializeFMUstate)(instances[i], bytes, size, &state));
                EXPECT(!FMI(SetFMUstate)(instances[i], state) && !FMI(FreeFMUstate)(instances[i], &state));
                free(bytes);
                EXPECT(!FMI(DoStep)(instances[i], hour * 3600.0, 3600, 1));
            }
        }
        for (int i = 0; i < 3; i++) {
            double value;
            EXPECT(!FMI(GetReal)(instances[i], &output, 1, &value) && !FMI(Terminate)(instances[i]));
            printf("%.17g\n", value);
            FMI(FreeInstance)(instances[i]);
        }
        EXPECT(!dlclose(library));
    }
    return 0;
}
