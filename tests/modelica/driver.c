/* Calls the bridge as a Modelica tool would, by the commands on its standard input, and prints the outputs.
 *
 *     driver FOLDER IDENTIFIER TOKEN
 *     start|advance INSTANCE FROM TO  N (REFERENCE VALUE)...  M REFERENCE...
 */

#include <setjmp.h>

#include "heliostep_bridge.c"

static jmp_buf failure;

static void say(const char *kind, const char *format, va_list arguments) {
    printf("%s ", kind);
    vprintf(format, arguments);
    puts("");
}

void ModelicaFormatError(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    say("error", format, arguments);
    va_end(arguments);
    longjmp(failure, 1);
}

void ModelicaFormatWarning(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    say("warning", format, arguments);
    va_end(arguments);
}

enum { MOST = 500 };

int main(int argc, char **argv) {
    static void *instances[2];
    static int set[MOST], get[MOST], which;
    static double values[MOST], outputs[MOST], from, to;
    static size_t set_count, get_count, i;
    static char command[16];
    if (argc != 4) return 2;
    if (setjmp(failure)) return 0;
    instances[0] = heliostep_open(argv[1], argv[2], argv[3], "first");
    instances[1] = heliostep_open(argv[1], argv[2], argv[3], "second %s");
    while (scanf("%15s %d %lf %lf %zu", command, &which, &from, &to, &set_count) == 5) {
        for (i = 0; i < set_count; i++) {
            if (scanf("%d %lf", &set[i], &values[i]) != 2) return 2;
        }
        if (scanf("%zu", &get_count) != 1) return 2;
        for (i = 0; i < get_count; i++) {
            if (scanf("%d", &get[i]) != 1) return 2;
        }
        if (setjmp(failure)) continue;
        if (!strcmp(command, "start")) {
            heliostep_start(instances[which], from, set, values, set_count, get, outputs, get_count);
        } else {
            heliostep_advance(instances[which], from, to, set, values, set_count, get, outputs, get_count);
        }
        for (i = 0; i < get_count; i++) printf("%.17g ", outputs[i]);
        puts("");
    }
    heliostep_close(instances[0]);
    heliostep_close(instances[1]);
    instances[0] = instances[1] = NULL; /* so that what they still held would count as a leak */
    return 0;
}
