/* Finds a loop that changes nothing, and skips whole rounds of it until the next event.
 *
 * A round counts only if it leaves the core, the RAM, the peripherals and the outputs exactly as
 * they were. So no result differs from that of running every round. */

enum { FIRST_WINDOW = 8, MOST_TRIES = 4 };

static struct {
    uint32_t address, registers[16]; /* A block that may begin a round. It is odd if there is none. */
    int64_t window, left, tries, clock, noise;
    bool saved;
    double source[SIGNALS][CHANNELS];
    struct peripherals io;
    uint8_t *ram, context[CONTEXT_BYTES];
} idle;

static int64_t horizon; /* The clock of the next event, or of the tick's end. */

static void forget_idle(void)
{
    idle.address = 1, idle.window = FIRST_WINDOW;
    idle.left = board->skip_idle ? FIRST_WINDOW : FOR_EVER;
}

static bool keeps_registers(void)
{
    bool same = true;
    for (int n = 0; n < 13 && (same || !idle.saved); n++) {
        uint32_t value = get(REG(R0) + n);
        same &= value == idle.registers[n];
        if (!idle.saved)
            idle.registers[n] = value;
    }
    return same;
}

static bool keeps_state(void)
{
    uc_context_save(machine->uc, machine->scratch);
    return !restless && idle.noise == probe.noise && !memcmp(&idle.io, io, sizeof *io) &&
           !memcmp(idle.source, w.source, sizeof w.source) &&
           !memcmp(idle.context, machine->scratch, (size_t)machine->context_bytes) &&
           !memcmp(idle.ram, machine->ram, (size_t)machine->ram_bytes);
}

static void save_round(void)
{
    uc_context_save(machine->uc, machine->scratch);
    memcpy(idle.context, machine->scratch, (size_t)machine->context_bytes);
    memcpy(idle.ram, machine->ram, (size_t)machine->ram_bytes);
    memcpy(idle.source, w.source, sizeof w.source);
    idle.io = *io, idle.noise = probe.noise, idle.clock = core->clock;
    idle.saved = true, restless = false;
}

/* The window in which a round must end doubles each time that none does (Brent's method). */
static void look_for_idle(uint32_t address)
{
    if (idle.left < 0) {
        idle.address = address, idle.left = idle.window *= 2, idle.tries = 0, idle.saved = false;
        keeps_registers();
    } else if (!keeps_registers()) {
        if (++idle.tries > 16 * MOST_TRIES)
            idle.address = 1;
    } else if (!idle.saved) {
        save_round();
    } else if (keeps_state()) {
        int64_t round = core->clock - idle.clock;
        core->clock += horizon > core->clock ? (horizon - core->clock - 1) / round * round : 0;
        idle.address = 1, idle.left = FOR_EVER;
    } else if ((idle.tries += 16) > 16 * MOST_TRIES) {
        idle.address = 1;
    }
}
