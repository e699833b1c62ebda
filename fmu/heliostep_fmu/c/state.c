/* Getting, setting and serialising an instance's state.
 *
 * Serialised, it is a magic text that ends in the format's version, then named fields, then a CRC-32 of all that. A
 * field is a name that ends in a 0 byte, a 32-bit count, and that many doubles, all little-endian. Nothing depends on
 * the layout of the block, so another build of the same model can read it. */

static const char MAGIC[] = "heliostep-fmu-state 1\n";

static uint32_t checksum(const uint8_t *bytes, size_t size) {
    uint32_t crc = 0xFFFFFFFF;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0xEDB88320 : crc >> 1;
    }
    return ~crc;
}

static bool is_state(const Instance *instance, const State *state) {
    if (instance && !(state && state->owner == &model)) refuse(instance, "That is not a state of this model.");
    return instance && state && state->owner == &model;
}

static int hand_over(Instance *instance, const State *source, State **state) {
    if (!*state && !(*state = malloc(state_size()))) return refuse(instance, "Out of memory.");
    memcpy(*state, source, state_size());
    return STATUS_OK;
}

static int get_state(Instance *instance, State **state) {
    if (!instance || !state) return refuse(instance, "There is nowhere to put the state.");
    return *state && !is_state(instance, *state) ? STATUS_ERROR : hand_over(instance, instance->state, state);
}

static int set_state(Instance *instance, const State *state) {
    if (!is_state(instance, state)) return STATUS_ERROR;
    memcpy(instance->state, state, state_size());
    return STATUS_OK;
}

static int free_state(Instance *instance, State **state) {
    if (!state || !*state) return STATUS_OK;
    if (!is_state(instance, *state)) return STATUS_ERROR;
    free(*state);
    *state = NULL;
    return STATUS_OK;
}

/* With no bytes, it only measures. */
typedef struct {
    uint8_t *bytes;
    size_t size;
} Writer;

static void put(Writer *writer, const void *data, size_t size) {
    if (writer->bytes) memcpy(writer->bytes + writer->size, data, size);
    writer->size += size;
}

static void put_heading(Writer *writer, const char *name, uint32_t count) {
    put(writer, name, strlen(name) + 1);
    put(writer, &count, sizeof count);
}

static void put_number(Writer *writer, const char *name, double value) {
    put_heading(writer, name, 1);
    put(writer, &value, sizeof value);
}

static size_t write_state(const State *state, uint8_t *bytes) {
    Writer writer = {bytes, 0};
    put(&writer, MAGIC, sizeof MAGIC - 1);
    put_heading(&writer, model.signature, 0);
    put_number(&writer, "/mode", state->mode);
    put_number(&writer, "/time", state->block[TIME_SLOT].real);
    for (const Variable *each = model.variables; each < model.variables + model.variable_count; each++) {
        if (each->role != OUTPUT) put_number(&writer, each->name, read_variable(state->block, each));
    }
    for (size_t i = 0; i < model.field_count && !(state->mode & BEFORE_START); i++) {
        const Field *field = &model.fields[i];
        size_t rows = extent(state->block, field->rows, field->rows_slot);
        size_t columns = extent(state->block, field->columns, field->columns_slot);
        put_heading(&writer, field->name, (uint32_t)(rows * columns));
        for (size_t row = 0; row < rows; row++) {
            put(&writer, &state->block[field->slot + row * field->stride], columns * sizeof(Word));
        }
    }
    uint32_t crc = bytes ? checksum(bytes, writer.size) : 0;
    put(&writer, &crc, sizeof crc);
    return writer.size;
}

static int serialized_size(Instance *instance, const State *state, size_t *size) {
    if (!is_state(instance, state)) return STATUS_ERROR;
    if (!size) return refuse(instance, "There is nowhere to put the size.");
    *size = write_state(state, NULL);
    return STATUS_OK;
}

static int serialize(Instance *instance, const State *state, uint8_t *bytes, size_t size) {
    if (!is_state(instance, state)) return STATUS_ERROR;
    if (!bytes || size < write_state(state, NULL)) return refuse(instance, "The buffer is too small for the state.");
    write_state(state, bytes);
    return STATUS_OK;
}

typedef struct {
    const Instance *instance;
    const uint8_t *start, *end;
} Reader;

/* Where the named field's numbers start, if it has exactly `count` of them. */
static const uint8_t *find_field(const Reader *reader, const char *name, size_t count) {
    const uint8_t *at = reader->start, *name_end;
    while ((name_end = memchr(at, 0, (size_t)(reader->end - at))) && (size_t)(reader->end - name_end) > sizeof(uint32_t)) {
        uint32_t found;
        memcpy(&found, name_end + 1, sizeof found);
        const uint8_t *numbers = name_end + 1 + sizeof found;
        if (found > (size_t)(reader->end - numbers) / sizeof(double)) break;
        if (!strcmp((const char *)at, name)) return found == count ? numbers : NULL;
        at = numbers + found * sizeof(double);
    }
    return NULL;
}

static bool take(const Reader *reader, const char *name, Word *target, size_t rows, size_t columns, size_t stride) {
    const uint8_t *numbers = find_field(reader, name, rows * columns);
    bool sound = numbers;
    for (size_t i = 0; sound && i < rows * columns; i++) {
        Word *word = &target[i / columns * stride + i % columns];
        memcpy(word, numbers + i * sizeof(Word), sizeof(Word));
        sound = isfinite(word->real);
    }
    if (!sound) refuse(reader->instance, "The state does not hold sound values for %s.", name);
    return sound;
}

/* Parameters first, since initialising on them rebuilds all that is not saved. */
static bool read_state(const Reader *reader, State *state) {
    Word mode, value;
    make_fresh(state);
    if (!take(reader, "/mode", &mode, 1, 1, 0) || !take(reader, "/time", &state->block[TIME_SLOT], 1, 1, 0)) return false;
    state->mode = mode.real == TERMINATED     ? TERMINATED
                  : mode.real == STEPPING     ? STEPPING
                  : mode.real == INITIALIZING ? INITIALIZING
                                              : INSTANTIATED;
    for (const Variable *each = model.variables; each < model.variables + model.variable_count; each++) {
        /* A parameter that is newer than the state keeps its start value. */
        if (each->role == OUTPUT || (each->role == PARAMETER && !find_field(reader, each->name, 1))) continue;
        if (!take(reader, each->name, &value, 1, 1, 0) || !in_range(reader->instance, each, value.real, 0)) return false;
        write_variable(state->block, each, value.real);
    }
    if (state->mode & BEFORE_START) return true;
    if (!report(reader->instance, state->block, model.initialize(state->block))) return false;
    state->stale = false;
    for (const Field *field = model.fields; field < model.fields + model.field_count; field++) {
        size_t rows = extent(state->block, field->rows, field->rows_slot);
        size_t columns = extent(state->block, field->columns, field->columns_slot);
        if (!take(reader, field->name, &state->block[field->slot], rows, columns, field->stride)) return false;
    }
    return true;
}

static int deserialize(Instance *instance, const uint8_t *bytes, size_t size, State **state) {
    uint32_t crc;
    if (!instance || !state) return refuse(instance, "There is nowhere to put the state.");
    if (!bytes || size < sizeof MAGIC - 1 + sizeof crc || memcmp(bytes, MAGIC, sizeof MAGIC - 1)) {
        return refuse(instance, "This is not a Heliostep FMU's state in format 1, or its start is damaged.");
    }
    Reader reader = {instance, bytes + sizeof MAGIC - 1, bytes + size - sizeof crc};
    memcpy(&crc, reader.end, sizeof crc);
    if (crc != checksum(bytes, size - sizeof crc)) return refuse(instance, "The state is damaged: its checksum is wrong.");
    if (!find_field(&reader, model.signature, 0)) return refuse(instance, "The state was saved from another model.");
    if (!read_state(&reader, instance->spare)) return STATUS_ERROR;
    *state = NULL; /* hosts need not initialise it */
    return hand_over(instance, instance->spare, state);
}
