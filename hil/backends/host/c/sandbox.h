/* Calls the firmware so that nothing it does can reach another trial.
 *
 * Each channel's copy lies alone in a wide stretch of unmapped addresses, and so does the stack
 * that it runs on. A wild access therefore either crashes, or changes memory that a snapshot
 * restores. The firmware cannot write its own code. We write it through a second mapping. */

enum { THUNK_BYTES = 16, TIMER_US = 10000, RED_ZONE = 256, UNCOUNTED_STACK = 4096 };
enum { HEADROOM = 128 }; /* Above the first frame, since a stand-in reads more arguments than it got. */

struct layout {
    int64_t base, code_bytes, data_bytes; /* The data follows the code. */
    int64_t spare, heap, heap_bytes;      /* `spare` has errno, and then a message. */
    int64_t most_blocks, counts_blocks;
};

static struct setup {
    int64_t stack, stack_bytes;
    struct layout layouts[CHANNELS];
    int64_t places[PLACES]; /* The address of each variable and function that the rig file names. */
} setup;

/* A function that is replaced while a diagnostic with these bits is inhibited, or always if 0. */
struct patch {
    int channel, place, thunk;
    int64_t bits;
};

static struct core {
    CHANNEL_FIELDS;
    int64_t start_cycles; /* How many cycles' time the first start-up needed, with a margin. */
    int64_t interrupts_hang, keeps_kicking, cycles, heap_used, random;
    double due;
} cores[CHANNELS];

static uint8_t *writable_code[CHANNELS], *pristine[CHANNELS];
static int current; /* The channel that runs. */
static volatile sig_atomic_t inside, patience;
static int64_t blocks_left, last_block, stuck_bits;
static uintptr_t deepest;

/* What was true before time was made to pass in a cycle that had run too long. */
static struct hurry {
    int64_t steps, busy, where, kicked;
    double kick;
    struct world w;
    struct probe probe;
    struct notes notes;
} hurry;

static void force_stuck_bits(int channel);
static void pass_time(int64_t ticks, int64_t times);

#define AT(place) ((void *)setup.places[place])

/* `switch_stack` calls `body` on another stack. It returns when `body` does, or when `switch_back`
 * is called. Either way it takes its registers from our own stack, which the firmware never sees. */
void switch_stack(void (*body)(void), uintptr_t top);
_Noreturn void switch_back(void);
__asm__(".local own_stack\n.comm own_stack, 8, 8\n.text\n.balign 16\nswitch_stack:\n"
#ifdef __x86_64__
        "push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
        "mov %rsp, own_stack(%rip); mov %rsi, %rsp; xor %ebp, %ebp; call *%rdi\n"
        "switch_back: mov own_stack(%rip), %rsp\n"
        "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; ret\n"
#else
#define PAIRS(do) \
    do " x19, x20, [sp]\n" do " x21, x22, [sp, 16]\n" do " x23, x24, [sp, 32]\n" \
    do " x25, x26, [sp, 48]\n" do " x27, x28, [sp, 64]\n" do " x29, x30, [sp, 80]\n" \
    do " d8, d9, [sp, 96]\n" do " d10, d11, [sp, 112]\n" do " d12, d13, [sp, 128]\n" \
    do " d14, d15, [sp, 144]\n"
        "sub sp, sp, 160\n" PAIRS("stp") "mov x9, sp\n adrp x10, own_stack\n"
        "str x9, [x10, :lo12:own_stack]\n mov sp, x1\n mov x29, 0\n blr x0\n"
        "switch_back: adrp x10, own_stack\n ldr x9, [x10, :lo12:own_stack]\n mov sp, x9\n"
        PAIRS("ldp") "add sp, sp, 160\n ret\n"
#endif
);

static _Noreturn void leave(int halt, int64_t where, int64_t touched)
{
    inside = 0;
    cores[current].halt = halt;
    cores[current].halted_in = last_block ? last_block : where;
    cores[current].touched = touched;
    switch_back();
}

/* A cycle that has run too long may only be waiting for a clock, which stands still in a cycle.
 * So time is made to pass for a while. If the cycle then ends, it has not hung. Up to the watchdog's
 * time-out, every tick is made, since an interrupt may count them. */
static void overrun(int64_t where)
{
    bool counted = setup.layouts[current].counts_blocks;
    if (!hurry.steps) {
        hurry.busy = hurry.kicked = false, hurry.where = last_block ? last_block : where;
        hurry.w = w, hurry.probe = probe, hurry.notes = notes;
    }
    if (hurry.busy || ++hurry.steps > (counted ? WATCHDOG_TICKS + 1000 : 4))
        leave(HUNG, where, 0);
    int64_t later = hurry.steps > WATCHDOG_TICKS ? hurry.steps - WATCHDOG_TICKS : 0;
    hurry.busy = true;
    if (counted)
        pass_time(1 + later * later / 1000, 1);
    else
        pass_time((int64_t)1 << 4 * (hurry.steps - 1), hurry.steps == 1 ? WATCHDOG_TICKS + 1 : 1);
    hurry.busy = false, blocks_left = 100 + hurry.steps % 7; /* Out of step with the loop. */
}

/* The compiler calls this in each basic block, so a hang is found by counting and not by a clock. */
static void count_block(void)
{
    uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
    if (frame < deepest)
        deepest = frame;
    last_block = (int64_t)__builtin_return_address(0);
    if (--blocks_left < 0)
        overrun(0);
}

static void before_load(void)
{
    if (stuck_bits)
        force_stuck_bits(current);
}

static void on_signal(int number, siginfo_t *about, void *context)
{
#ifdef __x86_64__
    int64_t where = ((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
#else
    int64_t where = (int64_t)((ucontext_t *)context)->uc_mcontext.pc;
#endif
    if (number != SIGPROF && !inside)
        _exit(128 + number);
    if (number != SIGPROF)
        leave(CRASHED, where, number == SIGSEGV ? (int64_t)about->si_addr : -number);
    if (inside && --patience < 0)
        setup.layouts[current].counts_blocks ? leave(HUNG, where, 0) : overrun(where);
}

/* The stack is cleared afterwards, so that no call depends on what an earlier one left there. */
static void clear_stack(uintptr_t from)
{
    uintptr_t bottom = (uintptr_t)setup.stack, top = bottom + (uintptr_t)setup.stack_bytes;
    from = from < bottom + RED_ZONE ? bottom : from - RED_ZONE;
    memset((void *)from, 0, top - from);
}

/* Runs `body` for a channel, for at most `times` as long as a cycle may take. */
static inline bool enter(int channel, void (*body)(void), int times)
{
    const struct layout *layout = &setup.layouts[channel];
    if (cores[channel].halt)
        return false;
    uintptr_t top = (uintptr_t)(setup.stack + setup.stack_bytes - HEADROOM);
    current = channel, last_block = 0;
    blocks_left = layout->most_blocks * times;
    patience = (layout->counts_blocks ? 200 + (int)(layout->most_blocks >> 18) : 3) * times;
    deepest = layout->counts_blocks ? top : top - UNCOUNTED_STACK;
    inside = 1;
    switch_stack(body, top);
    inside = 0;
    if (hurry.steps) {
        w = hurry.w, probe = hurry.probe, notes = hurry.notes, hurry.steps = 0;
        cores[channel].keeps_kicking |= hurry.kicked;
        if (!cores[channel].halt)
            notes.spoiled = WAITED;
        cores[channel].halt = HUNG, cores[channel].halted_in = hurry.where;
    }
    clear_stack(cores[current].halt ? 0 : deepest);
    return !cores[current].halt;
}

static void write_code(int channel, int64_t address, const void *bytes, size_t count)
{
    memcpy(writable_code[channel] + (address - setup.layouts[channel].base), bytes, count);
#ifdef __aarch64__
    for (int64_t at = address; at < address + (int64_t)count; at += 4)
        __asm__ volatile("dc cvau, %0; dsb ish; ic ivau, %0; dsb ish; isb" : : "r"(at) : "memory");
#endif
}

/* A thunk is a jump to this program. It lies beside the firmware, in reach of a short jump. */
static void aim_thunk(int channel, int thunk, void (*target)(void))
{
#ifdef __x86_64__
    const uint64_t code[] = {0x225FF /* jmp *2(%rip) */, (uint64_t)target};
#else
    const uint64_t code[] = {0xD61F020058000050 /* ldr x16, 8; br x16 */, (uint64_t)target};
#endif
    write_code(channel, setup.layouts[channel].base + thunk * THUNK_BYTES, code, sizeof code);
}

#ifdef __x86_64__
enum { JUMP_BYTES = 5 };
#define JUMP(distance) (0xE9 | (uint64_t)((distance) - JUMP_BYTES) << 8)
#else
enum { JUMP_BYTES = 4 };
#define JUMP(distance) (0x14000000 | ((uint64_t)(distance) >> 2 & 0x3FFFFFF))
#endif

static const uint8_t *original(int channel, int64_t function)
{
    return pristine[channel] + (function - setup.layouts[channel].base);
}

static bool is_redirected(int channel, int64_t function)
{
    return memcmp((void *)function, original(channel, function), JUMP_BYTES);
}

/* Puts a jump to a thunk over the start of a function, unless it has one. */
static void redirect(int channel, int64_t function, int thunk)
{
    uint64_t jump = JUMP(setup.layouts[channel].base + thunk * THUNK_BYTES - function);
    if (!is_redirected(channel, function))
        write_code(channel, function, &jump, JUMP_BYTES);
}

static void restore(int channel, int64_t function)
{
    if (is_redirected(channel, function))
        write_code(channel, function, original(channel, function), JUMP_BYTES);
}

/* `image` has each channel's code and data, as they are at power-up. */
static void build_sandbox(const uint8_t *image)
{
    const int writable = PROT_READ | PROT_WRITE;
    map(setup.stack, setup.stack_bytes, writable, -1);
    for (int channel = 0; channel < CHANNELS; channel++) {
        const struct layout *layout = &setup.layouts[channel];
        int64_t bytes = layout->code_bytes + layout->data_bytes;
        int file = memfd_create("firmware", 0);
        if (ftruncate(file, layout->code_bytes))
            file = INT32_MAX; /* `map` then says why. */
        map(layout->base, layout->code_bytes, PROT_READ | PROT_EXEC, file);
        map(layout->base + layout->code_bytes, layout->data_bytes, writable, -1);
        writable_code[channel] = map(0, layout->code_bytes, writable, file);
        pristine[channel] = memcpy(map(0, bytes, writable, -1), image, (size_t)bytes);
        write_code(channel, layout->base, image, (size_t)layout->code_bytes);
        image += bytes;
    }
    stack_t own = {.ss_sp = map(0, 1 << 18, writable, -1), .ss_size = 1 << 18};
    struct sigaction action = {.sa_sigaction = on_signal};
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;
    sigaltstack(&own, NULL);
    const int caught[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS, SIGABRT, SIGPROF};
    for (size_t n = 0; n < sizeof caught / sizeof *caught; n++)
        sigaction(caught[n], &action, NULL);
    sigprocmask(SIG_SETMASK, &action.sa_mask, NULL);
    /* It counts processor time, so a busy machine makes no hang. */
    setitimer(ITIMER_PROF, &(struct itimerval){{0, TIMER_US}, {0, TIMER_US}}, NULL);
}
