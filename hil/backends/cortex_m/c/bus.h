/* Every address that is not memory: the core's own registers, and the peripherals of the rig file. */

enum { SYSTICK_ON = 1, SYSTICK_INTERRUPTS = 2, SYSTICK_FAST = 4, SYSTICK_COUNTED = 1 << 16 };
#define SYSTEM 0xE000E000u
#define CYCLE_COUNTER 0xE0001004u

/* In bindings.h. The first two return whether the register has a rule. */
static bool read_rule(uint32_t address, uint32_t *value);
static bool write_rule(uint32_t address, uint32_t value, uint32_t written);
static void raise_levels(void);

static struct { uint32_t address, times; } last_read; /* Of a register with no rule. */

static uint32_t *stored(uint32_t address, bool adding)
{
    static uint32_t nowhere;
    for (uint32_t n = 0, at = address * 0x9E3779B1 >> 22; n < 32; n++, at = (at + 1) % STORED) {
        if (io->stored[at].address == (address | 1) || (adding && !io->stored[at].address))
            return io->stored[at].address = address | 1, &io->stored[at].value;
        if (!io->stored[at].address)
            break;
    }
    if (adding && !w.faulty)
        note_event(STRAYED, last_block, address);
    return nowhere = 0, &nowhere;
}

static int64_t systick_pace(void)
{
    return io->systick.control & SYSTICK_FAST ? 1 : board->systick_divider;
}

static uint32_t systick_value(void)
{
    int64_t left = (io->systick.due - core->clock) / systick_pace();
    if (io->systick.due == FOR_EVER)
        return io->systick.value;
    return left < 0 || left == io->systick.reload + 1 ? 0 : (uint32_t)left;
}

/* The counter has this value at that clock. */
static void count_down(int64_t clock, uint32_t value)
{
    bool runs = io->systick.control & SYSTICK_ON && (value || io->systick.reload);
    io->systick.value = value;
    io->systick.due = runs ? clock + (value ? value : io->systick.reload + 1) * systick_pace() : FOR_EVER;
}

/* ISER, ICER, ISPR, ICPR and IABR have a bit for each interrupt. */
static uint64_t *bits_at(uint32_t offset)
{
    return offset < 0x200 ? io->enabled : offset < 0x300 ? io->pending : io->active;
}

/* The exception whose priority is the first byte of this register, or 0. */
static int priorities_at(uint32_t offset)
{
    if (offset - 0x400 < EXCEPTIONS - IRQ0)
        return IRQ0 + offset - 0x400;
    return offset - 0xD18 < 12 ? 4 + offset - 0xD18 : 0;
}

static uint32_t read_system(uint32_t offset)
{
    uint32_t value = 0;
    int first = IRQ0 + 8 * (offset & 0x7F), waiting;
    for (int n = 0; offset - 0x100 < 0x280 && n < 32 && first + n < EXCEPTIONS; n++)
        value |= (uint32_t)has_bit(bits_at(offset), first + n) << n;
    if (priorities_at(offset))
        memcpy(&value, io->priority + priorities_at(offset), 4);
    switch (offset) {
    case 0x004: return 7; /* ICTR */
    case 0x010: return value = io->systick.control, io->systick.control &= ~SYSTICK_COUNTED, value;
    case 0x014: return io->systick.reload;
    case 0x018: return restless = true, systick_value();
    case 0xD00: return cpuids[current];
    case 0xD04: /* ICSR */
        waiting = most_urgent(io->pending, io->enabled);
        for (int word = 0; word < EXCEPTIONS / 64; word++)
            value += __builtin_popcountll(io->active[word]);
        return get(REG(IPSR)) | (value <= 1 && !board->is_v6) << 11 | waiting << 12 |
               (io->pending[0] >> IRQ0 || io->pending[1] || io->pending[2] || io->pending[3]) << 22 |
               has_bit(io->pending, SYSTICK) << 26 | has_bit(io->pending, PEND_SV) << 28;
    case 0xD08: return io->vtor;
    case 0xD0C: return 0xFA050000 | io->group << 8;
    case 0xD10: return io->scr;
    case 0xD14: return *stored(SYSTEM + offset, false) | 1 << 9; /* CCR, with STKALIGN */
    case 0xD24: return io->shcsr;
    case 0xD28: return io->cfsr;
    case 0xD2C: return io->hfsr;
    case 0xD90: return 0; /* There is no MPU. */
    }
    return value | *stored(SYSTEM + offset, false);
}

/* `written` has zeros outside `mask`, which has the bytes of the access. */
static void write_system(uint32_t offset, uint32_t written, uint32_t mask)
{
    int first = IRQ0 + 8 * (offset & 0x7F);
    uint32_t now = systick_value(), *kept;
    stop_at = 0;
    if (offset - 0x100 < 0x200) {
        for (int n = 0; n < 32 && first + n < EXCEPTIONS; n++)
            if (written >> n & 1)
                put_bit(bits_at(offset), first + n, !(offset & 0x80));
        return;
    }
    if ((first = priorities_at(offset))) {
        for (int n = 0; n < 4; n++)
            if (mask >> 8 * n & 1)
                io->priority[first + n] = written >> 8 * n & board->priority_mask;
        return;
    }
    switch (offset) {
    case 0x010:
        if (mask & 1)
            io->systick.control = (io->systick.control & SYSTICK_COUNTED) | (written & 7);
        return count_down(core->clock, now);
    case 0x014:
        io->systick.reload = ((io->systick.reload & ~mask) | written) & 0xFFFFFF;
        return count_down(core->clock, now);
    case 0x018:
        io->systick.control &= ~SYSTICK_COUNTED;
        return count_down(core->clock, 0);
    case 0xD04:
        if (written >> 31)
            pend(NMI);
        if (written & 3 << 27)
            put_bit(io->pending, PEND_SV, written >> 28 & 1);
        if (written & 3 << 25)
            put_bit(io->pending, SYSTICK, written >> 26 & 1);
        return;
    case 0xD08: io->vtor = written & ~0x7Fu; return;
    case 0xD0C:
        if (written >> 16 == 0x05FA)
            io->group = board->is_v6 ? 0 : written >> 8 & 7, io->resets |= written >> 2 & 1;
        return;
    case 0xD10: io->scr = written; return;
    case 0xD24: io->shcsr = ((io->shcsr & ~mask) | written) & 7 << 16; return;
    case 0xD28: io->cfsr &= ~written; return;
    case 0xD2C: io->hfsr &= ~written; return;
    case 0xF00: /* STIR */
        if (written < EXCEPTIONS - IRQ0)
            pend(IRQ0 + written);
        return;
    }
    kept = stored(SYSTEM + offset, true);
    *kept = (*kept & ~mask) | written;
}

static bool is_peripheral(uint32_t address)
{
    return address - 0x40000000 < 0x20000000 || address - 0xA0000000 < 0x40100000;
}

/* With no fault, such an access shows a mistake in the memory map. */
static void stray(uint32_t address)
{
    if (!w.faulty)
        note_event(STRAYED, last_block, address);
    if (board->bus_faults) {
        raise_at_once(BUS_FAULT, BAD_DATA, last_block);
        bus_error = true, uc_emu_stop(machine->uc);
    }
}

/* The word whose bit an address of a bit-band region stands for, or 0. */
static uint32_t banded(uint32_t address)
{
    bool is_alias = address >> 25 == 0x11 || address >> 25 == 0x21;
    return is_alias && !board->is_v6 ? (address & 0xF0000000) | (address >> 5 & 0xFFFFC) : 0;
}

static uint32_t load_word(uint32_t address)
{
    uint32_t value, *at = (uint32_t *)in_memory(address &= ~3u, 4);
    if (at)
        return force_stuck_bits(), *at;
    if (address - SYSTEM < 0x1000)
        return read_system(address - SYSTEM);
    if (address == CYCLE_COUNTER)
        return restless = true, (uint32_t)(core->clock - io->cycles_from);
    value = *stored(address, false);
    if (read_rule(address, &value))
        return raise_levels(), value;
    if (banded(address))
        return load_word(banded(address)) >> (address >> 2 & 31) & 1;
    if (!is_peripheral(address))
        return stray(address), 0;
    last_read.times = last_read.address == address ? last_read.times + 1 : 0;
    last_read.address = address;
    if (last_read.times >= 2 && !w.faulty)
        notes.polled = address, notes.polled_channel = current, notes.polled_in = last_block;
    return value;
}

static void store_bytes(uint32_t address, uint32_t written, uint32_t mask)
{
    uint32_t *at = (uint32_t *)in_ram(address &= ~3u, 4), value;
    if (at) {
        *at = (*at & ~mask) | written;
    } else if (address - SYSTEM < 0x1000) {
        write_system(address - SYSTEM, written, mask);
    } else if (address == CYCLE_COUNTER) {
        io->cycles_from = core->clock - written;
    } else if (banded(address)) {
        uint32_t bit = 1u << (address >> 2 & 31);
        store_word(banded(address), (load_word(banded(address)) & ~bit) | (written & 1 ? bit : 0));
    } else {
        value = (*stored(address, false) & ~mask) | written;
        if (write_rule(address, value, written) || is_peripheral(address))
            *stored(address, true) = value, raise_levels();
        else
            stray(address);
        last_read.address = 0;
    }
}

static void store_word(uint32_t address, uint32_t value) { store_bytes(address, value, ~0u); }

static uint64_t on_bus_read(uc_engine *uc, uint64_t offset, unsigned size, void *start)
{
    uint32_t address = (uint32_t)((uintptr_t)start + offset);
    return load_word(address) >> 8 * (address & 3);
}

static void on_bus_write(uc_engine *uc, uint64_t offset, unsigned size, uint64_t value, void *start)
{
    uint32_t address = (uint32_t)((uintptr_t)start + offset), shift = 8 * (address & 3);
    uint32_t mask = (size < 4 ? (1u << 8 * size) - 1 : ~0u) << shift;
    if (!bus_error)
        store_bytes(address, (uint32_t)value << shift & mask, mask);
}

static bool on_flash_write(uc_engine *uc, int type, uint64_t address, int size, int64_t value, void *_)
{
    leave_it_block();
    stray((uint32_t)address);
    return true;
}

/* A stream is the bytes of one message of the harness. When it is full, further bytes are lost. */
static inline void receive(struct stream *stream, const struct message *message)
{
    for (int64_t n = 0; n < message->length && stream->count < STREAM_BYTES; n++)
        stream->bytes[stream->count++] = message->data[n];
}

static inline uint32_t next_byte(struct stream *stream)
{
    uint32_t first = stream->bytes[0];
    if (stream->count) {
        memmove(stream->bytes, stream->bytes + 1, (size_t)--stream->count);
        stream->bytes[stream->count] = 0;
    }
    return first;
}

static inline void send_byte(int index, int64_t id, int64_t length, uint32_t value)
{
    struct stream *stream = &io->out[index];
    stream->bytes[stream->count++] = (uint8_t)value;
    restless = true;
    if (stream->count < length)
        return;
    begin_message(index, current, id, length);
    memcpy(building.data, stream->bytes, (size_t)length);
    stream->count = 0;
    transmit(index, current);
}
