/* The exception model of ARMv6-M and ARMv7-M, which Unicorn lacks: priorities, masks, stacking. */

enum { THREAD = 256 }; /* The priority of code that no exception has started. */
enum { BAD_FETCH = 1 << 8, BAD_DATA = 1 << 10, UNDEFINED = 1 << 16, BAD_STATE = 1 << 17 }; /* CFSR */
enum { BAD_RETURN = 1 << 18, NO_COPROCESSOR = 1 << 19, UNALIGNED = 1 << 24 };
enum { ENTRY_CLOCKS = 12, BASIC_FRAME = 8, FP_FRAME = 26 };

static uint32_t load_word(uint32_t address);
static void store_word(uint32_t address, uint32_t value);

static const int stacked[] = {REG(R0), REG(R1), REG(R2), REG(R3), REG(R12), REG(LR)};

static int priority_of(int n) { return n == NMI ? -2 : n == HARD_FAULT ? -1 : io->priority[n]; }

static int group_of(int priority) { return priority < 0 ? priority : priority & -2 << io->group; }

/* Of the exceptions in both sets, the one that comes first, or 0. */
static int most_urgent(const uint64_t *one, const uint64_t *other)
{
    int found = 0;
    for (int word = 0; word < EXCEPTIONS / 64; word++)
        for (uint64_t bits = one[word] & other[word]; bits; bits &= bits - 1) {
            int n = 64 * word + __builtin_ctzll(bits);
            found = !found || priority_of(n) < priority_of(found) ? n : found;
        }
    return found;
}

static int active_priority(void)
{
    int n = most_urgent(io->active, io->active);
    return n ? group_of(priority_of(n)) : THREAD;
}

/* `wfi` wakes without regard to PRIMASK. Unicorn shows the masks only to privileged code. */
static int masked_priority(bool with_primask)
{
    bool hidden = get(REG(CONTROL)) & UNPRIVILEGED && !get(REG(IPSR));
    if (hidden)
        set(REG(IPSR), 1);
    int base = board->is_v6 ? 0 : get(REG(BASEPRI)) & board->priority_mask;
    int found = base ? group_of(base) : THREAD;
    if (with_primask && get(REG(PRIMASK)))
        found = 0;
    if (!board->is_v6 && get(REG(FAULTMASK)))
        found = -1;
    if (hidden)
        set(REG(IPSR), 0);
    return found;
}

static bool preempts(int n, bool with_primask)
{
    int own = group_of(priority_of(n));
    return n && own < active_priority() && own < masked_priority(with_primask);
}

static void pend(int n)
{
    put_bit(io->pending, n, true);
    stop_at = 0;
}

/* What cannot be taken at once becomes a HardFault. If that cannot be either, the core locks up. */
static void raise_at_once(int n, uint32_t cause, uint32_t where)
{
    bool enabled = n == SVC || (n != HARD_FAULT && !board->is_v6 && io->shcsr >> (12 + n) & 1);
    io->cfsr |= cause;
    if (!enabled || !preempts(n, true))
        n = HARD_FAULT, io->hfsr |= 1 << 30;
    if (n != SVC)
        note_event(FAULTED, where, cause);
    if (preempts(n, true))
        pend(n);
    else
        core->halt = CRASHED, core->halted_in = where, stop_at = 0;
}

/* The floating-point registers are stacked at once, which a program cannot tell from lazily. */
static void enter_exception(int n)
{
    uint32_t control = get(REG(CONTROL)), xpsr = get(REG(XPSR)), sp = get(REG(SP));
    bool fp = board->has_fpu && control & FP_ACTIVE, thread = !(xpsr & NUMBER);
    uint32_t frame[FP_FRAME] = {[6] = get(REG(PC)), [7] = xpsr | (sp & 4) << 7};
    for (int at = 0; at < 6; at++)
        frame[at] = get(stacked[at]);
    for (int at = 0; fp && at <= 16; at++)
        frame[8 + at] = get(at < 16 ? REG(S0) + at : REG(FPSCR));
    int words = fp ? FP_FRAME : BASIC_FRAME;
    set(REG(SP), sp = (sp - 4 * words) & ~7u);
    set_mode(n, control & UNPRIVILEGED);
    set_status((xpsr & ~(IT_STATE | NUMBER)) | n);
    set(REG(LR), 0xFFFFFFE1 | !fp << 4 | thread << 3 | (thread && control & ON_PSP) << 2);
    put_bit(io->pending, n, false), put_bit(io->active, n, true);
    for (int at = 0; at < words; at++)
        store_word(sp + 4 * at, frame[at]);
    set(REG(PC), load_word(io->vtor + 4 * n));
    io->asleep = false, core->clock += ENTRY_CLOCKS;
}

static void leave_exception(uint32_t code)
{
    int n = get(REG(IPSR)) % EXCEPTIONS, kind = code & 15;
    bool thread = code & 8, fp = board->has_fpu && !(code & 16);
    put_bit(io->active, n, false);
    if ((kind != 1 && kind != 9 && kind != 13) || thread == (active_priority() != THREAD)) {
        raise_at_once(USAGE_FAULT, BAD_RETURN, last_block);
        return;
    }
    if (n != NMI && !board->is_v6)
        set(REG(FAULTMASK), 0);
    int stack = code & 4 ? REG(PSP) : REG(SP), words = fp ? FP_FRAME : BASIC_FRAME;
    uint32_t sp = get(stack), frame[FP_FRAME];
    for (int at = 0; at < words; at++)
        frame[at] = load_word(sp + 4 * at);
    set(stack, (sp + 4 * words) | (frame[7] >> 7 & 4));
    for (int at = 0; at < 6; at++)
        set(stacked[at], frame[at]);
    for (int at = 0; fp && at <= 16; at++)
        set(at < 16 ? REG(S0) + at : REG(FPSCR), frame[8 + at]);
    int next = thread ? 0 : frame[7] % EXCEPTIONS ? frame[7] % EXCEPTIONS : 1;
    set_mode(next, (get(REG(CONTROL)) & UNPRIVILEGED) | (code & 4 ? ON_PSP : 0) | fp * FP_ACTIVE);
    set_status((frame[7] & ~0x3FFu) | next);
    set(REG(PC), (frame[6] & ~1u) | (frame[7] & THUMB) >> 24);
    if ((frame[7] & NUMBER) != next)
        raise_at_once(USAGE_FAULT, BAD_RETURN, frame[6]);
    io->asleep = thread && io->scr & 2; /* SLEEPONEXIT */
    core->clock += ENTRY_CLOCKS;
}
