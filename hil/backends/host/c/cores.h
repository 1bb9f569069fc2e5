/* Each channel's firmware in one tick, with its faults and its watchdog. bindings.py writes the
 * functions and the tables that tie the firmware to the harness. */

enum { START_UP_CYCLES = 100 }; /* The start-up may take as long as this many cycles. */

static uint8_t *data_of(int channel)
{
    return (uint8_t *)(setup.layouts[channel].base + setup.layouts[channel].code_bytes);
}

/* The values of a fault in memory are its address, its bit and its level. */
static void change_bit(const struct fault *fault, bool level)
{
    uint8_t *byte = (uint8_t *)whole(fault->values[0]), mask = (uint8_t)(1 << (int)fault->values[1]);
    if (!(*byte & mask) == level) {
        *byte ^= mask;
        activate(fault);
    }
}

static void force_stuck_bits(int channel)
{
    for (int slot = 0; stuck_bits >> slot; slot++)
        if (stuck_bits >> slot & 1 && channel_of(&w.faults[slot]) == channel)
            change_bit(&w.faults[slot], w.faults[slot].values[2] != 0);
}

/* The values of a fault in a function are its address, its result, and that result's size if it is
 * floating-point. The stand-ins pass on every register and stack word that can have an argument. */
#define WORDS(x) x a0, x a1, x a2, x a3, x a4, x a5, x a6, x a7, x b0, x b1, x b2, x b3, x b4, x b5
#define REALS(x) x f0, x f1, x f2, x f3, x f4, x f5, x f6, x f7
#define TAKEN WORDS(int64_t), REALS(double)
#define PASSED WORDS(), REALS()

static int64_t stand_in(int slot, TAKEN)
{
    const struct fault *fault = &w.faults[slot];
    int64_t function = whole(fault->values[0]), result = 0;
    float single = (float)fault->values[1];
    activate(fault);
    if (fault->kind == WRONG_RETURN) {
        restore(current, function);
        ((void (*)(TAKEN))function)(PASSED);
        redirect(current, function, slot);
    }
    if (!fault->values[2])
        return whole(fault->values[1]);
    if (fault->values[2] == sizeof single) /* A float is the low half of a double's register. */
        memcpy(&result, &single, sizeof single);
    else
        memcpy(&result, &fault->values[1], sizeof result);
    return result;
}

#define STAND_INS(slot)                                                    \
    static int64_t whole_##slot(TAKEN) { return stand_in(slot, PASSED); }  \
    static double real_##slot(TAKEN)                                       \
    {                                                                      \
        return ((union { int64_t i; double d; }){stand_in(slot, PASSED)}).d; \
    }
STAND_INS(0) STAND_INS(1) STAND_INS(2) STAND_INS(3)
#define BOTH(slot) {(void (*)(void))whole_##slot, (void (*)(void))real_##slot}
static void (*const stand_ins[SLOTS][2])(void) = {BOTH(0), BOTH(1), BOTH(2), BOTH(3)};

static struct { int channel; int64_t function; } replaced[SLOTS];

/* A stub or an inhibit comes before a fault in the same function. */
static void patch_code(void)
{
    for (int slot = 0; slot < SLOTS; slot++)
        if (replaced[slot].function) {
            restore(replaced[slot].channel, replaced[slot].function);
            replaced[slot].function = 0;
        }
    for (int wanted = 0; wanted < 2; wanted++)
        for (const struct patch *patch = patches; patch->thunk; patch++) {
            bool on = !patch->bits || (probe.muted & patch->bits);
            if (on && wanted)
                redirect(patch->channel, setup.places[patch->place], patch->thunk);
            else if (!on && !wanted)
                restore(patch->channel, setup.places[patch->place]);
        }
    stuck_bits = 0;
    for (int slot = 0; slot < SLOTS; slot++) {
        const struct fault *fault = &w.faults[slot];
        int64_t function = whole(fault->values[0]);
        stuck_bits |= (fault->kind == STUCK_BIT) << slot;
        if (fault->kind >= SKIPPED_FUNCTION && !is_redirected(channel_of(fault), function)) {
            replaced[slot].channel = channel_of(fault), replaced[slot].function = function;
            aim_thunk(channel_of(fault), slot, stand_ins[slot][fault->values[2] != 0]);
            redirect(channel_of(fault), function, slot);
        }
    }
    patched_for = probe.muted;
}

/* After a reset, a start-up that takes far longer than the first one has hung. */
static void boot(int channel, int64_t cycles)
{
    const struct layout *layout = &setup.layouts[channel];
    memset(&cores[channel], 0, sizeof *cores);
    memcpy(data_of(channel), pristine[channel] + layout->code_bytes, (size_t)layout->data_bytes);
    patch_code();
    rest_outputs(channel);
    write_inputs(channel);
    enter(channel, starts[channel], (int)cycles);
    int64_t used = cycles * layout->most_blocks - blocks_left;
    int64_t enough = layout->counts_blocks ? 1 + 4 * used / layout->most_blocks : 10;
    cores[channel].start_cycles = enough < cycles && !w.ticks ? enough : cycles;
}

static double kick_now(void)
{
    read_outputs(current, true);
    return KICK < 0 ? 0 : w.source[KICK < 0 ? 0 : KICK][current];
}

/* It runs inside a cycle that has not ended, and notes whether that cycle kicks the watchdog. */
static void pass_time(int64_t ticks, int64_t times)
{
    hurry.kicked |= hurry.steps > 1 && kick_now() != hurry.kick;
    while (times-- > 0) {
        blocks_left = setup.layouts[current].most_blocks;
        w.ticks += ticks;
        update_signals();
        update_inputs();
        write_inputs(current);
        interrupts[current]();
    }
    hurry.kick = kick_now();
}

/* Interrupts still come while the main loop hangs. */
static void interrupt(int channel)
{
    struct core *core = &cores[channel];
    if (core->halt == HUNG && !core->interrupts_hang) {
        struct core hung = *core;
        core->halt = ALIVE;
        core->interrupts_hang = !enter(channel, interrupts[channel], 1);
        core->halt = HUNG, core->halted_in = hung.halted_in, core->touched = hung.touched;
    } else if (!core->halt) {
        core->interrupts_hang = !enter(channel, interrupts[channel], 1);
    }
}

static void upset(int channel)
{
    for (const struct fault *fault = w.faults; fault < w.faults + SLOTS; fault++)
        if (fault->kind == BIT_FLIP && !fault->age && channel_of(fault) == channel)
            change_bit(fault, !(*(uint8_t *)whole(fault->values[0]) >> (int)fault->values[1] & 1));
    force_stuck_bits(channel);
}

/* How many cycles a channel makes in a tick. */
static double pace_of(int channel)
{
    double pace = 1;
    if (!has(STALLED_CYCLE) && !has(SLOW_CYCLE))
        return pace;
    for (const struct fault *fault = w.faults; fault < w.faults + SLOTS; fault++) {
        double factor = 1;
        if (fault->kind == STALLED_CYCLE && (double)fault->age * TICK_S < fault->values[0])
            factor = 0;
        else if (fault->kind == SLOW_CYCLE)
            factor = 1 / fault->values[0];
        if (factor != 1 && acts_in(fault, channel))
            pace *= factor, activate(fault);
    }
    return pace;
}

static void note_halt(int channel)
{
    const struct core *core = &cores[channel];
    if (core->halt == IN_RESET)
        return;
    if (!probe.judging && probe.muted == disabled)
        notes.dead = (notes.dead & ~(1 << channel)) | !outputs_safe(0, channel) << channel;
    if (notes.halt)
        return;
    notes.halt = core->halt, notes.halted_channel = channel;
    notes.halted_in = core->halted_in, notes.touched = core->touched;
}

static void run_controller(void)
{
    if (patched_for != probe.muted)
        patch_code();
    for (int channel = 0; channel < CHANNELS; channel++) {
        write_inputs(channel);
        if (has(BIT_FLIP) || has(STUCK_BIT))
            upset(channel);
    }
    if (has(MESSAGE_DELAYED))
        deliver_late_messages();
    send_messages();
    for (int channel = 0; channel < CHANNELS; channel++) {
        struct core *core = &cores[channel];
        bool cycled = false;
        if (HAS_INTERRUPTS)
            interrupt(channel);
        send_from_peers(channel);
        for (core->due += pace_of(channel); core->due >= 1 - 1e-9; core->due--) {
            cycled = enter(channel, cycles[channel], 1);
            core->cycles++;
            send_to_channels(channel);
        }
        if (stuck_bits)
            force_stuck_bits(channel);
        if (core->halt != IN_RESET)
            read_outputs(channel, core->halt);
        if (core->halt)
            note_halt(channel);
        if (WATCHDOG_TICKS && !core->keeps_kicking)
            supervise(channel, cycled);
    }
}

static void power_up(const double *point)
{
    power_up_harness(point);
    for (int channel = 0; channel < CHANNELS; channel++)
        boot(channel, START_UP_CYCLES);
}

static int64_t transfer(uint8_t *image, bool saving)
{
    uint8_t *at = copy(copy(image, &w, sizeof w, saving), cores, sizeof cores, saving);
    for (int channel = 0; channel < CHANNELS; channel++)
        at = copy(at, data_of(channel), setup.layouts[channel].data_bytes, saving);
    for (int slot = 0; slot < SLOTS; slot++)
        at = copy(at, &stores[slot], w.faults[slot].kept, saving);
    if (!saving)
        patched_for = -1;
    return at - image;
}

static int64_t image_bytes(bool with_faults)
{
    int64_t bytes = (int64_t)(sizeof w + sizeof cores + (with_faults ? sizeof stores : 0));
    for (int channel = 0; channel < CHANNELS; channel++)
        bytes += setup.layouts[channel].data_bytes;
    return bytes;
}

static void restart(int channel)
{
    boot(channel, cores[channel].start_cycles);
}

static void begin_trial(int first_kind, int kind)
{
    clear_stack(0);
}

static void open_controller(const int64_t *words, const uint8_t *image)
{
    memcpy(&setup, words, sizeof setup);
    build_sandbox(image);
    aim_thunks();
}
