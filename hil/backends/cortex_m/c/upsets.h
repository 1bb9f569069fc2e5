/* The faults of the core and of its memory. faults.py gives their values. */

enum { IN_USE, REGISTERS, VARIABLES, STACK }; /* As `Area`. */
enum { REGISTER_BITS = 14 * 32 + 30 + 31 + 4, PIECE = 32, BREAKPOINT = 0xBE00 };

static void force_stuck_bits(void)
{
    for (int slot = 0; w.faulty >> slot; slot++) {
        const struct upset *upset = &core->upsets[slot];
        uint8_t *byte = upset->stuck ? in_ram(upset->address, 1) : NULL;
        if (byte && (*byte & upset->mask) != upset->level)
            *byte ^= upset->mask, activate(&w.faults[slot]);
    }
}

static void on_ram_read(uc_engine *uc, int type, uint64_t address, int size, int64_t value, void *_)
{
    leave_it_block();
    force_stuck_bits();
}

/* The hook makes every load slow, so it is there only while a bit is stuck. */
static void watch_reads(struct machine *own, bool wanted)
{
    if (wanted == (own->on_read != 0))
        return;
    if (wanted)
        uc_hook_add(own->uc, &own->on_read, UC_HOOK_MEM_READ, on_ram_read, NULL, 1, 0);
    else
        uc_hook_del(own->uc, own->on_read), own->on_read = 0;
    uc_ctl_flush_tb(own->uc), uc_ctl_flush_tlb(own->uc);
}

static bool sticks(int kind) { return kind == STUCK_BIT || kind == RAM_STUCK_BIT; }

/* The stacks, the heap and any code: each piece of RAM outside the variables that is not all zeros,
 * as it was at power-up. Returns the address of the byte `wanted`, or with -1 the number of bytes. */
static int64_t other_ram(int64_t wanted)
{
    static const uint8_t zeros[PIECE];
    uint32_t top = *(uint32_t *)in_memory(board->vectors, 4);
    int64_t count = 0;
    for (const struct span *ram = board->ram; ram->size; ram++) {
        const struct span *next = board->variables;
        for (uint32_t at = ram->start, size; at < ram->start + ram->size; at += size) {
            while (next->size && next->start + next->size <= at)
                next++;
            size = PIECE - at % PIECE;
            if (next->size && next->start <= at) {
                size = next->start + next->size - at;
                continue;
            }
            size = next->size && next->start - at < size ? next->start - at : size;
            if (top - 1 - at >= size && !memcmp(in_ram(at, size), zeros, size))
                continue;
            if (wanted >= count && wanted < count + size)
                return at + wanted - count;
            count += size;
        }
    }
    return count;
}

/* Picks a bit of an area. For a register, `address` is left 0 and `mask` is the bit's number. */
static void aim(struct upset *upset, int area, double place, bool with_registers)
{
    int64_t other = area == IN_USE || area == STACK ? other_ram(-1) : 0, bytes = other;
    int64_t registers = with_registers && area <= REGISTERS ? REGISTER_BITS : 0;
    for (const struct span *span = board->variables; area % 2 == 0 && span->size; span++)
        bytes += span->size;
    int64_t bits = registers + 8 * bytes, bit = (int64_t)least(place * (double)bits, (double)bits - 1);
    if (bit < registers) {
        upset->address = 0, upset->mask = (uint32_t)bit;
        return;
    }
    int64_t byte = (bit -= registers) / 8 - other;
    const struct span *span = board->variables;
    while (byte >= span->size && span->size)
        byte -= span++->size;
    upset->address = (uint32_t)(byte < 0 ? other_ram(other + byte) : span->start + byte);
    upset->mask = 1 << bit % 8;
}

/* SP has no bits 0 and 1, and PC no bit 0. The flags are N, Z, C and V. */
static void flip_register(uint32_t bit)
{
    int name = bit < 13 * 32 ? REG(R0) + bit / 32 : REG(LR);
    if (bit < 14 * 32)
        set(name, get(name) ^ 1u << bit % 32);
    else if ((bit -= 14 * 32) < 30)
        set(REG(SP), get(REG(SP)) ^ 4u << bit);
    else if ((bit -= 30) < 31)
        set(REG(PC), get_pc() ^ 2u << bit);
    else
        set_status(get(REG(XPSR)) ^ 1u << (28 + bit - 31));
}

/* A site is twice an address, plus 1 for a byte of RAM and 2 for code. */
static void note_site(const struct fault *fault, uint32_t address, bool is_code)
{
    activate(fault);
    notes.site = 2 * (int64_t)address + 1 + is_code;
}

/* At a fault's onset. One that hits an instruction waits for a tick in which the core runs. */
static void begin_upset(const struct fault *fault, struct upset *upset)
{
    const double *given = fault->values;
    if (fault->kind == BIT_FLIP || fault->kind == STUCK_BIT) {
        upset->address = (uint32_t)given[0], upset->mask = 1 << (int)given[1];
        upset->level = given[2] ? upset->mask : 0;
    } else if (fault->kind == RAM_STUCK_BIT) {
        aim(upset, (int)given[0], given[1], false);
        upset->level = given[2] ? upset->mask : 0;
        notes.site = 2 * (int64_t)upset->address + 1;
    } else if (fault->kind >= CPU_BIT_FLIP && fault->kind <= SKIPPED_INSTRUCTION) {
        upset->due = NOT_AIMED;
        if (fault->kind == CPU_BIT_FLIP)
            aim(upset, (int)given[0], given[1], true);
    }
    upset->stuck = sticks(fault->kind);
    if (fault->kind == BIT_FLIP)
        *in_ram(upset->address, 1) ^= upset->mask, activate(fault);
}

static void flip_flash(int slot, uint32_t address, uint32_t mask)
{
    if (machine->flipped[slot].address == address && machine->flipped[slot].mask == mask)
        return;
    for (int again = 0; again < 2; again++) {
        if (machine->flipped[slot].mask) {
            *in_memory(machine->flipped[slot].address, 1) ^= machine->flipped[slot].mask;
            forget_code(machine->flipped[slot].address, 1);
        }
        machine->flipped[slot].address = address, machine->flipped[slot].mask = mask;
    }
}

/* Makes the flash and the hooks fit the faults that are present. */
static void fit_to_faults(void)
{
    for (int slot = 0; slot < SLOTS; slot++) {
        const struct fault *fault = &w.faults[slot];
        bool here = fault->kind && channel_of(fault) == current;
        bool flips = here && fault->kind == FLASH_BIT_FLIP;
        flip_flash(slot, flips ? (uint32_t)fault->values[0] : 0, flips ? 1 << (int)fault->values[1] : 0);
        if (flips)
            activate(fault);
        if (here && sticks(fault->kind))
            watch_reads(machine, true);
    }
}

static uint32_t size_at(uint32_t address) { return halfword_at(address) >> 11 >= 0x1D ? 4 : 2; }

/* The instruction of a block that has this halfword. Unicorn cannot stop inside an IT block, so
 * with `after_it` that block's end takes its place. */
static uint32_t instruction_at(uint32_t block, int64_t halfword, bool after_it)
{
    for (uint32_t at = block, conditional = 0;; at += size_at(at)) {
        if (at + size_at(at) > block + 2 * halfword && !(after_it && conditional))
            return at;
        uint32_t code = halfword_at(at);
        conditional -= conditional > 0;
        if (code >> 8 == 0xBF && code & 15)
            conditional = 4 - __builtin_ctz(code & 15);
    }
}

static void run_block_with(uint32_t address, uint32_t code, uint32_t size, bool is_breakpoint);

/* The core stands before the block in which the fault is due. */
static void strike(const struct fault *fault, struct upset *upset, uint32_t block, uint32_t bytes)
{
    int64_t halfword = upset->due - 1 - core->run;
    uint32_t at = instruction_at(block, halfword < 0 ? 0 : halfword, fault->kind == CPU_BIT_FLIP);
    uint32_t size = size_at(at), code = halfword_at(at) | halfword_at(at + 2) << 16;
    upset->due = 0;
    if (fault->kind == SKIPPED_INSTRUCTION) {
        run_block_with(at, size == 2 ? 0xBF00 : 0x8000F3AF, size, false);
    } else if (fault->kind == CORRUPTED_INSTRUCTION) {
        run_block_with(at, code ^ 1u << (int)least(fault->values[1] * 8 * size, 8 * size - 1), size, false);
    } else {
        if (at > block)
            run_block_with(at, BREAKPOINT, at < block + bytes ? 2 : 0, true);
        if (upset->address)
            *in_ram(upset->address, 1) ^= upset->mask;
        else
            flip_register(upset->mask);
    }
    bool is_code = fault->kind != CPU_BIT_FLIP || !upset->address;
    note_site(fault, is_code ? at : upset->address, is_code);
}
