/* Getting, setting and serialising an instance's state.
 *
 * Serialised, it is a magic text that ends in the format's version, then named fields, then a CRC-32 of all that. A
 * field is a name that ends in a 0 byte, a 32-bit count, and that many doubles, all little-endian. Nothing depends on
 * the layout of the block, so another build of the same model can read it. What a later build has and the state
 * lacks is as initialising leaves it. */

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
    put_number(&writer, "/facts", (double)model.fact_count);
    for (size_t i = 0; i < model.fact_count; i++) put_heading(&writer, model.facts[i].name, 0);
    for (const BuiltIn *each = model.built_ins; each < model.built_ins + model.built_in_count; each++) {
        double value_and_choice[] = {(double)state->block[each->slot].integer, each->is_chosen};
        put_heading(&writer, each->name, 2);
        put(&writer, value_and_choice, sizeof value_and_choice);
    }
    for (const Variable *each = model.spare_items; each < model.spare_items + model.spare_item_count; each++) {
        if (state->block[each->slot].bits) put_number(&writer, each->name, read_variable(state->block, each));
    }
    put_number(&writer, "/mode", state->mode);
    put_number(&writer, "/time", state->block[TIME_SLOT].real);
    if (!isnan(state->host_time)) put_number(&writer, "/host_time", state->host_time);
    for (const Variable *each = model.variables; each < model.variables + model.variable_count; each++) {
        if (each->role != OUTPUT) put_number(&writer, each->name, read_as_set(state, each));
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
    put_heading(&writer, "/end", 0);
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

/* Where the named field's numbers start, and how many there are; or NULL. */
static const uint8_t *find_field(const Reader *reader, const char *name, size_t *count) {
    const uint8_t *at = reader->start, *name_end;
    while ((name_end = memchr(at, 0, (size_t)(reader->end - at))) && (size_t)(reader->end - name_end) > sizeof(uint32_t)) {
        uint32_t found;
        memcpy(&found, name_end + 1, sizeof found);
        const uint8_t *numbers = name_end + 1 + sizeof found;
        if (found > (size_t)(reader->end - numbers) / sizeof(double)) break;
        *count = found;
        if (!strcmp((const char *)at, name)) return numbers;
        at = numbers + found * sizeof(double);
    }
    return NULL;
}

static bool holds(const Reader *reader, const char *name) {
    size_t count;
    return find_field(reader, name, &count);
}

static bool take(const Reader *reader, const char *name, Word *target, size_t rows, size_t columns, size_t stride) {
    size_t count;
    const uint8_t *numbers = find_field(reader, name, &count);
    bool sound = numbers && count == rows * columns;
    for (size_t i = 0; sound && i < rows * columns; i++) {
        Word *word = &target[i / columns * stride + i % columns];
        memcpy(word, numbers + i * sizeof(Word), sizeof(Word));
        sound = isfinite(word->real);
    }
    if (!sound) refuse(reader->instance, "The state does not hold sound values for %s.", name);
    return sound;
}

static bool has_our_facts(const Reader *reader, double count) {
    for (const Fact *fact = model.facts; fact < model.facts + model.fact_count; fact++) {
        bool is_expected = fact->is_required;
        for (int i = 0; i < 2; i++) is_expected &= !fact->rests_on[i] || holds(reader, fact->rests_on[i]);
        if (holds(reader, fact->name)) {
            count--;
        } else if (is_expected) {
            return false;
        }
    }
    return count == 0;
}

static bool is_of_this_model(const Reader *reader) {
    Word count;
    bool has_facts = holds(reader, "/facts");
    if (has_facts && !(take(reader, "/end", NULL, 0, 0, 0) && take(reader, "/facts", &count, 1, 1, 0))) return false;
    if (has_facts ? has_our_facts(reader, count.real) : holds(reader, model.signature)) return true;
    refuse(reader->instance, "The state was saved from another model: its units, connections or materials differ.");
    return false;
}

/* Where a default has been corrected, the instance goes on with the state's. */
static bool read_built_in(const Reader *reader, const BuiltIn *each, Word *block) {
    Word saved[2] = {{.real = (double)each->if_absent}, {.real = 0}};
    if (holds(reader, each->name) && !take(reader, each->name, saved, 1, 2, 0)) return false;
    double value = saved[0].real;
    bool may_differ = !each->is_chosen && saved[1].real == 0 && value >= 0 && value <= (double)each->most;
    if (value != (double)block[each->slot].integer && !may_differ) {
        refuse(reader->instance, "The state was saved from another model: %s differs.", strrchr(each->name, '/') + 1);
        return false;
    }
    block[each->slot].integer = (int64_t)value;
    return true;
}

static bool read_variables(const Reader *reader, const Variable *variables, size_t count, State *state) {
    bool may_hold_back = variables == model.variables && (state->mode & BEFORE_START);
    Word value;
    for (const Variable *each = variables; each < variables + count; each++) {
        if (each->role == OUTPUT || !holds(reader, each->name)) continue;
        if (!take(reader, each->name, &value, 1, 1, 0)) return false;
        if (in_range(each, value.real, 0)) {
            write_variable(state->block, each, value.real);
        } else if (may_hold_back && (!each->is_integer || fabs(value.real) <= INT32_MAX)) {
            state->block[held_back(each)] = value;
        } else {
            refuse_value(reader->instance, each, value.real, 0);
            return false;
        }
    }
    return true;
}

static bool read_field(const Reader *reader, const Field *field, Word *block) {
    size_t rows = extent(block, field->rows, field->rows_slot);
    size_t columns = extent(block, field->columns, field->columns_slot);
    Word *target = &block[field->slot];
    if (holds(reader, field->name)) return take(reader, field->name, target, rows, columns, field->stride);
    if (!*field->former || !holds(reader, field->former)) return true;
    if (!take(reader, field->former, target, rows, columns, field->stride)) return false;
    for (size_t i = 0; i < rows * columns; i++) {
        Word *word = &target[i / columns * field->stride + i % columns];
        double scaled = word->real * field->factor; /* apart, so that no compiler fuses the two and rounds once */
        word->real = scaled + field->offset;
    }
    return true;
}

/* Parameters first, since initialising on them rebuilds all that is not saved. */
static bool read_state(const Reader *reader, State *state) {
    Word mode, host_time = {.real = NAN};
    make_fresh(state);
    if (!take(reader, "/mode", &mode, 1, 1, 0) || !take(reader, "/time", &state->block[TIME_SLOT], 1, 1, 0)) return false;
    if (holds(reader, "/host_time") && !take(reader, "/host_time", &host_time, 1, 1, 0)) return false;
    state->host_time = host_time.real;
    state->mode = mode.real == TERMINATED     ? TERMINATED
                  : mode.real == STEPPING     ? STEPPING
                  : mode.real == INITIALIZING ? INITIALIZING
                                              : INSTANTIATED;
    for (size_t i = 0; i < model.built_in_count; i++) {
        if (!read_built_in(reader, &model.built_ins[i], state->block)) return false;
    }
    if (!read_variables(reader, model.variables, model.variable_count, state) ||
        !read_variables(reader, model.spare_items, model.spare_item_count, state)) {
        return false;
    }
    if (state->mode & BEFORE_START) return true;
    if (!report(reader->instance, state->block, model.initialize(state->block))) return false;
    state->stale = false;
    for (size_t i = 0; i < model.field_count; i++) {
        if (!read_field(reader, &model.fields[i], state->block)) return false;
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
    if (!is_of_this_model(&reader) || !read_state(&reader, instance->spare)) return STATUS_ERROR;
    *state = NULL; /* hosts need not initialise it */
    return hand_over(instance, instance->spare, state);
}
