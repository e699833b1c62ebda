/* The two functions that the bridge needs of a Modelica tool. driver.c defines them. */

void ModelicaFormatError(const char *format, ...) __attribute__((noreturn, format(printf, 1, 2)));
void ModelicaFormatWarning(const char *format, ...) __attribute__((format(printf, 1, 2)));
