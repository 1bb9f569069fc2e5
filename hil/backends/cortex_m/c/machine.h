/* One MCU for each channel: its memory, its core in Unicorn, and the state of all else. */
#include <unicorn/unicorn.h>

enum { NMI = 2, HARD_FAULT, MEM_MANAGE, BUS_FAULT, USAGE_FAULT, SVC = 11, PEND_SV = 14, SYSTICK, IRQ0 };
enum { EXCEPTIONS = 256, STORED = 1024, STREAM_BYTES = 256, CONTEXT_BYTES = 1 << 16 };
enum { THUMB = 1 << 24, IT_STATE = 0x0600FC00, NUMBER = 0x1FF }; /* In xPSR. */
enum { UNPRIVILEGED = 1, ON_PSP = 2, FP_ACTIVE = 4 };            /* In CONTROL. */
#define FOR_EVER INT64_MAX
#define NOT_AIMED (FOR_EVER - 1) /* The `due` of a fault whose instruction is not yet chosen. */
#define REG(name) UC_ARM_REG_##name

struct span {
    uint32_t start, size;
};

/* boards.h has one for each channel. A list ends with a size of 0. */
struct board {
    int model;
    bool is_v6, has_fpu, runs_from_ram, bus_faults, skip_idle;
    uint8_t priority_mask;
    uint32_t vectors, systick_divider;
    double clocks_per_tick;
    struct span flash, ram[REGIONS];
    const struct span *variables;
    struct timer { int exception; int64_t period; } timers[TIMERS];
    struct inhibit { uint32_t address, result; int64_t bits; } inhibits[INHIBITS];
};

/* All that a reset clears, besides the core's own registers. */
struct peripherals {
    uint64_t enabled[EXCEPTIONS / 64], pending[EXCEPTIONS / 64], active[EXCEPTIONS / 64];
    uint8_t priority[EXCEPTIONS];
    uint32_t vtor, group, scr, shcsr, cfsr, hfsr, asleep, resets, kicked;
    struct { uint32_t control, reload, value; int64_t due; } systick;
    int64_t timers_due[TIMERS], cycles_from;
    struct stream { int64_t count; uint8_t bytes[STREAM_BYTES]; } in[MESSAGES], out[MESSAGES];
    struct { uint32_t address, value; } stored[STORED];
};

static struct core {
    CHANNEL_FIELDS;
    /* An instruction takes a clock for each 16 bits of its code. `run` leaves out the clocks that
     * were skipped or slept. */
    int64_t clock, run;
    struct upset { int64_t due, stuck; uint32_t address, mask, level; } upsets[SLOTS];
    struct peripherals io;
} cores[CHANNELS];

static struct machine {
    uc_engine *uc;
    uc_context *at_reset, *scratch;
    uc_hook on_read;
    uint8_t *flash, *ram, *first_ram;
    int64_t ram_bytes, context_bytes, context_head; /* The head has pointers of this process. */
    struct { uint32_t address, mask; } flipped[SLOTS]; /* In the flash. */
} machines[CHANNELS];

/* The channel that runs. */
static int current;
static struct core *core;
static struct peripherals *io;
static struct machine *machine;
static const struct board *board;

static int64_t stop_at;     /* The core stops before its first block from this clock on. */
static uint32_t last_block;
static bool bus_error;      /* The rest of the block that runs must have no effect. */
static bool restless;       /* The firmware has read a value that changes with every clock. */

static void select_channel(int channel);
static void force_stuck_bits(void);

static uint32_t get(int name)
{
    uint32_t value = 0;
    uc_reg_read(machine->uc, name, &value);
    return value;
}

static void set(int name, uint32_t value) { uc_reg_write(machine->uc, name, &value); }

static void set_status(uint32_t xpsr) { set(REG(XPSR_NZCVQG), xpsr); }

/* Bit 0 is the Thumb bit, as in a branch. */
static uint32_t get_pc(void) { return get(REG(PC)) | (get(REG(XPSR)) & THUMB) >> 24; }

/* Unicorn writes CONTROL as `msr` does: only with privilege, and ON_PSP only in thread mode. */
static void set_mode(int exception, uint32_t control)
{
    set(REG(IPSR), 1), set(REG(CONTROL), control & ~UNPRIVILEGED);
    set(REG(IPSR), 0), set(REG(CONTROL), control);
    set(REG(IPSR), exception);
    set(REG(CPSR), get(REG(CPSR))); /* This makes it take note of the new mode. */
}

/* Before a memory hook, Unicorn stores the IT state, which must be zero while code runs. */
static void leave_it_block(void)
{
    uint32_t status = get(REG(CPSR));
    if (status & IT_STATE)
        set(REG(CPSR), status & ~IT_STATE);
}

static bool contains(struct span span, uint32_t address, uint32_t size)
{
    return address - span.start < span.size && size <= span.size - (address - span.start);
}

static uint8_t *in_ram(uint32_t address, uint32_t size)
{
    uint8_t *at = machine->ram;
    for (const struct span *span = board->ram; span->size; at += span++->size)
        if (contains(*span, address, size))
            return at + (address - span->start);
    return NULL;
}

static uint8_t *in_memory(uint32_t address, uint32_t size)
{
    bool in_flash = contains(board->flash, address, size);
    return in_flash ? machine->flash + (address - board->flash.start) : in_ram(address, size);
}

static uint32_t halfword_at(uint32_t address)
{
    const uint8_t *at = in_memory(address, 2);
    return at ? at[0] | at[1] << 8 : 0;
}

static void forget_code(uint32_t address, uint32_t size)
{
    uc_ctl_remove_cache(machine->uc, (uint64_t)address, (uint64_t)address + size);
}

static void note_event(int what, uint32_t where, int64_t touched)
{
    if (!notes.halt) {
        notes.halt = what, notes.halted_channel = current;
        notes.halted_in = where, notes.touched = touched;
    }
}

static inline bool has_bit(const uint64_t *bits, int n) { return bits[n / 64] >> n % 64 & 1; }

static inline void put_bit(uint64_t *bits, int n, bool level)
{
    bits[n / 64] = (bits[n / 64] & ~(1ull << n % 64)) | (uint64_t)level << n % 64;
}
