/* Runs each channel's MCU for one tick. Unicorn stops only between two blocks of code. */

enum { RUNS, TIME_IS_UP, INHIBITED, UPSET, TRAPPED }; /* Why the core has stopped. */
/* As QEMU numbers its traps. */
enum { TRAP_SVC = 2, TRAP_FETCH, TRAP_DATA, TRAP_BREAK = 7, TRAP_RETURN, TRAP_COPROCESSOR = 17 };

static struct {
    int why, trap, masked; /* `masked` is an exception that only PRIMASK or its like holds back. */
    uint32_t address, size, result;
    int64_t inhibited, upset_due, blocks; /* `blocks` is how many more may run, or -1. */
} stop;

static void select_channel(int channel)
{
    current = channel, core = &cores[channel], io = &core->io;
    machine = &machines[channel], board = &boards[channel];
}

static bool is_inhibited(uint32_t address)
{
    for (const struct inhibit *each = board->inhibits; each->bits; each++)
        if (each->address == address && each->bits & stop.inhibited)
            return notes.inhibited |= each->bits, stop.result = each->result, true;
    return false;
}

static void on_block(uc_engine *uc, uint64_t address, uint32_t size, void *_)
{
    if (stop.why) {
        uc_emu_stop(uc); /* Inside an IT block, Unicorn has put off the stop. */
        return;
    }
    if (stop.blocks < 0 ? core->clock >= stop_at : !stop.blocks)
        stop.why = TIME_IS_UP;
    else if (stop.masked && preempts(stop.masked, true))
        stop.why = TIME_IS_UP;
    else if (stop.inhibited && is_inhibited((uint32_t)address))
        stop.why = INHIBITED;
    else if (core->run + size / 2 >= stop.upset_due)
        stop.why = UPSET;
    if (stop.why) {
        stop.address = (uint32_t)address, stop.size = size;
        uc_emu_stop(uc);
        return;
    }
    if (--idle.left < 0 || address == idle.address)
        look_for_idle((uint32_t)address);
    last_block = (uint32_t)address, stop.blocks -= stop.blocks > 0;
    core->clock += size / 2 + !size, core->run += size / 2;
}

static void on_trap(uc_engine *uc, uint32_t number, void *_)
{
    stop.why = TRAPPED, stop.trap = (int)number;
    uc_emu_stop(uc);
}

/* Unicorn takes `yield` and `wfe` for invalid instructions, but goes past them. */
static bool follows_hint(uint32_t pc)
{
    uint32_t code = halfword_at(pc - 2);
    bool wide = halfword_at(pc - 4) == 0xF3AF && (code == 0x8001 || code == 0x8002);
    return pc > last_block && (code == 0xBF10 || code == 0xBF20 || wide);
}

/* Runs until something stops the core, and takes the trap if it was one. */
static int execute(uint32_t own_breakpoint)
{
    uint32_t pc = get_pc();
    stop.why = RUNS, bus_error = false;
    if (!(pc & 1))
        return raise_at_once(USAGE_FAULT, BAD_STATE, pc), TRAPPED;
    uc_err error = uc_emu_start(machine->uc, pc, 0, 0, 0);
    pc = get_pc();
    int trap = stop.why == TRAPPED ? stop.trap : 0;
    if (bus_error)
        return TRAPPED;
    if (!trap && !error && stop.why)
        return stop.why;
    if (pc >= 0xFFFFFFE0 && get(REG(IPSR)))
        leave_exception(pc);
    else if (trap == TRAP_SVC)
        raise_at_once(SVC, 0, pc);
    else if (trap == TRAP_BREAK && pc != own_breakpoint)
        raise_at_once(HARD_FAULT, 0, pc);
    else if (trap == TRAP_DATA || trap == TRAP_COPROCESSOR)
        raise_at_once(USAGE_FAULT, trap == TRAP_DATA ? UNALIGNED : NO_COPROCESSOR, last_block);
    else if (error == UC_ERR_INSN_INVALID && !follows_hint(pc & ~1u))
        raise_at_once(USAGE_FAULT, pc & 1 ? UNDEFINED : BAD_STATE, pc);
    else if ((trap && trap != TRAP_BREAK) || (error && error != UC_ERR_INSN_INVALID))
        raise_at_once(BUS_FAULT, BAD_FETCH, last_block);
    else if (!trap && !error)
        io->asleep = true;
    return TRAPPED;
}

/* Runs one block, with other code in the place of one instruction. */
static void run_block_with(uint32_t address, uint32_t code, uint32_t size, bool is_breakpoint)
{
    uint8_t *at = in_memory(address, size), right[4];
    if (!at)
        return;
    memcpy(right, at, size), memcpy(at, &code, size), forget_code(stop.address, stop.size);
    uint32_t block = stop.address, bytes = stop.size;
    stop.blocks = 1, stop.upset_due = FOR_EVER, stop.masked = 0;
    forget_idle();
    execute(is_breakpoint ? address | 1 : 0);
    memcpy(at, right, size), forget_code(block, bytes);
}

static void reset_core(void)
{
    memset(io, 0, sizeof *io);
    io->enabled[0] = (1 << IRQ0) - 1, io->vtor = board->vectors, io->systick.due = FOR_EVER;
    for (int n = 0; board->timers[n].period; n++)
        io->timers_due[n] = core->clock + board->timers[n].period;
    uc_context_restore(machine->uc, machine->at_reset);
    set(REG(SP), load_word(board->vectors) & ~3u), set(REG(LR), ~0u);
    set(REG(PC), load_word(board->vectors + 4));
    core->halt = ALIVE, core->unkicked = 0;
    memset(core->inhibited, 0, sizeof core->inhibited);
    rest_outputs(current);
}

/* Raises what is due, and returns the clock of the next event. */
static int64_t count_time(int64_t next)
{
    while (io->systick.due <= core->clock) {
        io->systick.control |= SYSTICK_COUNTED;
        if (io->systick.control & SYSTICK_INTERRUPTS)
            pend(SYSTICK);
        count_down(io->systick.due, 0);
    }
    next = io->systick.due < next ? io->systick.due : next;
    for (int n = 0; board->timers[n].period; n++) {
        for (; io->timers_due[n] <= core->clock; io->timers_due[n] += board->timers[n].period)
            pend(board->timers[n].exception);
        next = io->timers_due[n] < next ? io->timers_due[n] : next;
    }
    return next;
}

/* The slot of the next fault that waits for an instruction, or -1. */
static int next_upset(void)
{
    int found = -1;
    for (int slot = 0; w.faulty >> slot; slot++)
        if (core->upsets[slot].due && (found < 0 || core->upsets[slot].due < core->upsets[found].due))
            found = slot;
    return found;
}

static void run_core(int64_t end)
{
    for (horizon = -1; core->clock < end && !core->halt;) {
        if (io->resets)
            reset_core();
        int64_t next = count_time(end);
        if (next != horizon)
            horizon = next, forget_idle();
        raise_levels();
        int waiting = most_urgent(io->pending, io->enabled), slot = next_upset();
        if (preempts(waiting, true)) {
            enter_exception(waiting);
            continue;
        }
        if (io->asleep && !preempts(waiting, false)) {
            core->clock = horizon;
            continue;
        }
        io->asleep = false, stop_at = horizon, stop.blocks = -1;
        stop.masked = waiting && group_of(priority_of(waiting)) < active_priority() ? waiting : 0;
        /* Until a fault has hit its instruction, both runs of the trial must take the same path. */
        stop.inhibited = slot < 0 ? inhibited_bits() : disabled;
        stop.upset_due = slot < 0 ? FOR_EVER : core->upsets[slot].due;
        int why = execute(0);
        if (why == INHIBITED)
            set(REG(R0), stop.result), set(REG(PC), get(REG(LR))), core->clock++;
        if (why == INHIBITED && get_pc() >= 0xFFFFFFE0 && get(REG(IPSR)))
            leave_exception(get_pc());
        if (why == UPSET)
            strike(&w.faults[slot], &core->upsets[slot], stop.address, stop.size), forget_idle();
    }
}

/* How much code the core runs in this tick. It is found by running the tick, and undoing that. */
static int64_t rehearse(int64_t end)
{
    static uint8_t *image;
    struct probe old_probe = probe;
    struct notes old_notes = notes;
    int channel = current;
    int64_t before = core->run;
    image = image ? image : map(0, image_bytes(true), PROT_READ | PROT_WRITE, -1);
    transfer(image, true), select_channel(channel);
    for (struct upset *upset = core->upsets; upset < core->upsets + SLOTS; upset++)
        upset->due = upset->due ? NOT_AIMED : 0;
    run_core(end);
    int64_t run = core->run - before;
    transfer(image, false), select_channel(channel);
    probe = old_probe, notes = old_notes;
    return run;
}

static void begin_upsets(int64_t end)
{
    for (int slot = 0; w.faulty >> slot; slot++) {
        const struct fault *fault = &w.faults[slot];
        struct upset *upset = &core->upsets[slot];
        if (!fault->age && channel_of(fault) == current)
            begin_upset(fault, upset);
        int64_t run = upset->due == NOT_AIMED ? rehearse(end) : 0;
        if (run)
            upset->due = core->run + 1 + (int64_t)least(fault->values[2] * (double)run, (double)run - 1);
    }
}

/* A core that has locked up, or that stays in a fault's handler, meets no demand. */
static void note_death(int channel)
{
    bool in_handler = io->active[0] & 15 << HARD_FAULT, dead = core->halt == CRASHED || in_handler;
    if (!probe.judging && probe.muted == disabled && core->halt != IN_RESET)
        notes.dead = (notes.dead & ~(1 << channel)) | (dead && !outputs_safe(0, channel)) << channel;
}

static void run_controller(void)
{
    if (has(MESSAGE_DELAYED))
        deliver_late_messages();
    send_messages();
    for (int channel = 0; channel < CHANNELS; channel++) {
        select_channel(channel);
        if (patched_for != probe.muted)
            fit_to_faults();
        write_inputs(channel);
        int64_t end = whole((double)w.ticks * board->clocks_per_tick);
        begin_upsets(end);
        io->kicked = false;
        run_core(end);
        core->clock = core->clock < end ? end : core->clock;
        force_stuck_bits();
        if (core->halt != IN_RESET)
            read_outputs(channel, false);
        note_death(channel);
        if (WATCHDOG_TICKS)
            supervise(channel, io->kicked);
    }
    patched_for = probe.muted;
}

static void restart(int channel) { reset_core(); }

static void power_up(const double *point)
{
    power_up_harness(point);
    for (int channel = 0; channel < CHANNELS; channel++) {
        select_channel(channel);
        memset(core, 0, sizeof *core), memcpy(machine->ram, machine->first_ram, (size_t)machine->ram_bytes);
        if (board->runs_from_ram)
            uc_ctl_flush_tb(machine->uc);
        fit_to_faults();
        reset_core();
    }
}

static void begin_trial(int first_kind, int kind)
{
    for (int channel = 0; channel < CHANNELS && !sticks(first_kind) && !sticks(kind); channel++)
        watch_reads(&machines[channel], false);
}

static int64_t transfer(uint8_t *image, bool saving)
{
    uint8_t *at = copy(copy(image, &w, sizeof w, saving), cores, sizeof cores, saving);
    for (int channel = 0; channel < CHANNELS; channel++) {
        select_channel(channel);
        uc_context_save(machine->uc, machine->scratch);
        uint8_t *registers = (uint8_t *)machine->scratch + machine->context_head;
        at = copy(at, registers, machine->context_bytes - machine->context_head, saving);
        at = copy(at, machine->ram, machine->ram_bytes, saving);
        if (!saving)
            uc_context_restore(machine->uc, machine->scratch);
        for (const struct span *span = board->ram; !saving && board->runs_from_ram && span->size; span++)
            forget_code(span->start, span->size);
    }
    for (int slot = 0; slot < SLOTS; slot++)
        at = copy(at, &stores[slot], w.faults[slot].kept, saving);
    if (!saving)
        patched_for = -1;
    return at - image;
}

static int64_t image_bytes(bool with_faults)
{
    int64_t bytes = (int64_t)(sizeof w + sizeof cores + (with_faults ? sizeof stores : 0));
    for (int channel = 0; channel < CHANNELS; channel++) {
        bytes += CONTEXT_BYTES;
        for (const struct span *span = boards[channel].ram; span->size; span++)
            bytes += span->size;
    }
    return bytes;
}

static void need(uc_err error)
{
    if (error) {
        fprintf(stderr, "Unicorn: %s\n", uc_strerror(error));
        _exit(1);
    }
}

/* Whatever lies between the memories is the bus. */
static void map_bus(void)
{
    uc_mem_region *regions;
    uint32_t count;
    need(uc_mem_regions(machine->uc, &regions, &count));
    for (uint64_t n = 0, from = 0; n <= count; from = n < count ? regions[n].end + 1 : 0, n++) {
        uint64_t to = n < count ? regions[n].begin : 1ull << 32;
        if (to > from)
            need(uc_mmio_map(machine->uc, from, to - from, on_bus_read, (void *)from, on_bus_write, (void *)from));
    }
}

/* `image` has each channel's flash and RAM. */
static void open_controller(const int64_t *setup, const uint8_t *image)
{
    const int writable = PROT_READ | PROT_WRITE;
    idle.ram = map(0, image_bytes(false), writable, -1);
    for (int channel = 0; channel < CHANNELS; image += machine->ram_bytes, channel++) {
        select_channel(channel);
        uc_hook hook;
        need(uc_open(UC_ARCH_ARM, UC_MODE_THUMB, &machine->uc));
        uc_engine *uc = machine->uc;
        need(uc_ctl_set_cpu_model(uc, board->model));
        need(uc_ctl_set_tcg_buffer_size(uc, 1 << 26));
        need(uc_ctl_exits_enable(uc));
        machine->flash = memcpy(map(0, board->flash.size, writable, -1), image, board->flash.size);
        need(uc_mem_map_ptr(uc, board->flash.start, board->flash.size, UC_PROT_ALL, machine->flash));
        /* Only a change of the protection makes Unicorn drop the stores. */
        need(uc_mem_protect(uc, board->flash.start, board->flash.size, UC_PROT_READ | UC_PROT_EXEC));
        machine->ram = map(0, image_bytes(false), writable, -1);
        for (const struct span *span = board->ram; span->size; machine->ram_bytes += span++->size)
            need(uc_mem_map_ptr(uc, span->start, span->size, board->runs_from_ram ? UC_PROT_ALL : UC_PROT_READ | UC_PROT_WRITE,
                                machine->ram + machine->ram_bytes));
        map_bus();
        need(uc_hook_add(uc, &hook, UC_HOOK_BLOCK, on_block, NULL, 1, 0));
        need(uc_hook_add(uc, &hook, UC_HOOK_INTR, on_trap, NULL, 1, 0));
        need(uc_hook_add(uc, &hook, UC_HOOK_MEM_WRITE_PROT, on_flash_write, NULL, 1, 0));
        need(uc_context_alloc(uc, &machine->at_reset)), need(uc_context_alloc(uc, &machine->scratch));
        need(uc_context_save(uc, machine->at_reset));
        machine->context_bytes = (int64_t)uc_context_size(uc);
        uint32_t mark = 0x5EED5EED; /* The registers begin with r0. */
        set(REG(R0), mark), uc_context_save(uc, machine->scratch);
        uint8_t *r0 = memmem(machine->scratch, 256, &mark, sizeof mark);
        need(!r0 || machine->context_bytes > CONTEXT_BYTES ? UC_ERR_VERSION : UC_ERR_OK);
        machine->context_head = r0 - (uint8_t *)machine->scratch;
        image += board->flash.size;
        machine->first_ram = memcpy(map(0, machine->ram_bytes, writable, -1), image, (size_t)machine->ram_bytes);
    }
}
