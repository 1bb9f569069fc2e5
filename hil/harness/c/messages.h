/* Messages: how they are built, and their faults. A path is one copy of a message: that of a
 * channel, or the first if all share it. The first parameter of each fault is its share. */

/* The back end hands a message to its receivers, or with `echoed` back to its sender. */
static void deliver(int index, int path, const struct message *message, bool echoed);

static struct message building;

static bool on_path(const struct fault *fault, int index, int path)
{
    return fault->kind >= MESSAGE_CORRUPTED && fault->kind <= MESSAGE_ECHOED &&
           fault->target == index && acts_in(fault, path);
}

/* A false identity comes first, since it is sent with a valid checksum. */
static void begin_message(int index, int path, int64_t id, int64_t length)
{
    building = (struct message){.id = id, .length = length};
    for (struct fault *fault = w.faults; w.faulty && fault < w.faults + SLOTS; fault++)
        if (fault->kind == MESSAGE_FALSE_IDENTITY && on_path(fault, index, path) &&
            uniform() < fault->values[0] && whole(fault->values[1]) != id) {
            building.id = whole(fault->values[1]);
            activate(fault);
        }
}

static inline void put_field(int byte, int bit, int bits, bool big_endian, int64_t value)
{
    int span = (bit + bits + 7) / 8;
    uint64_t mask = ~(uint64_t)0 >> (64 - bits) << bit, placed = (uint64_t)value << bit & mask;
    for (int n = 0; n < span; n++) {
        uint8_t *at = &building.data[big_endian ? byte + span - 1 - n : byte + n];
        *at = (uint8_t)((*at & ~(mask >> 8 * n)) | placed >> 8 * n);
    }
}

#define EACH_BYTE(n, first, last) \
    for (int64_t n = whole(most(first, 0)); n <= whole(last) && n < building.length; n++)

static inline double byte_sum(double first, double last)
{
    double sum = 0;
    EACH_BYTE(n, first, last) sum += building.data[n];
    return sum;
}

static inline double byte_of(double n) { return byte_sum(n, n); }

static inline double byte_xor(double first, double last)
{
    int sum = 0;
    EACH_BYTE(n, first, last) sum ^= building.data[n];
    return sum;
}

static inline double nibble_sum(double first, double last)
{
    int sum = 0;
    EACH_BYTE(n, first, last) sum += (building.data[n] >> 4) + (building.data[n] & 15);
    return sum;
}

static inline double any_crc(double first, double last, int width, int64_t polynomial,
                             int64_t sum, bool reflected)
{
    EACH_BYTE(n, first, last)
        for (int bit = 0; bit < 8; bit++) {
            int64_t top = sum >> (width - 1) ^ building.data[n] >> (reflected ? bit : 7 - bit);
            sum = (sum << 1 ^ (top & 1) * polynomial) & (((int64_t)1 << width) - 1);
        }
    int64_t mirrored = 0;
    for (int bit = 0; bit < width; bit++)
        mirrored = mirrored << 1 | (sum >> bit & 1);
    return (double)(reflected ? mirrored : sum);
}

#define CRC(first, last, width, polynomial, initial, reflected) \
    any_crc(first, last, (int)whole(clip(width, 1, 32)), whole(polynomial), whole(initial), reflected)
#define crc(...) CRC(__VA_ARGS__, false)
#define reflected_crc(...) CRC(__VA_ARGS__, true)

/* With no first bit, each message loses other bits. No bit is drawn twice. */
static void corrupt(struct message *message, int64_t count, int64_t first)
{
    const struct message sound = *message;
    int64_t bits = 8 * message->length;
    for (int64_t n = 0; n < count && n < bits;) {
        int64_t bit = first < 0 ? (int64_t)(uniform() * (double)bits) : (first + n) % bits;
        if (!((message->data[bit / 8] ^ sound.data[bit / 8]) >> bit % 8 & 1))
            message->data[bit / 8] ^= (uint8_t)(1 << bit % 8), n++;
    }
}

static void keep(struct fault *fault, const struct message *message, int64_t due)
{
    int64_t count = fault->kept / (int64_t)sizeof(struct waiting);
    if (count < LONGEST_DELAY) {
        stores[fault - w.faults].queue[count] = (struct waiting){due, *message};
        fault->kept += (int64_t)sizeof(struct waiting);
    }
}

static struct message take(struct fault *fault)
{
    struct waiting *queue = stores[fault - w.faults].queue, first = queue[0];
    fault->kept -= (int64_t)sizeof first;
    memmove(queue, queue + 1, (size_t)fault->kept);
    return first.message;
}

/* Sends a message through the faults from this slot on. */
static void pass_on(int slot, int index, int path, struct message message)
{
    while (slot < SLOTS && !on_path(&w.faults[slot], index, path))
        slot++;
    if (slot == SLOTS) {
        w.delivered[index][path] = message;
        deliver(index, path, &message, false);
        return;
    }
    struct fault *fault = &w.faults[slot++];
    const double *given = fault->values;
    const struct message sound = message, *last = &w.delivered[index][path];
    if (fault->kind == MESSAGE_REPLAYED && !fault->kept)
        keep(fault, last->length ? last : &message, 0);
    if (fault->kind == MESSAGE_REORDERED && fault->kept) {
        pass_on(slot, index, path, message);
        pass_on(slot, index, path, take(fault));
        return;
    }
    switch (uniform() < given[0] ? fault->kind : 0) {
    case MESSAGE_CORRUPTED:
        corrupt(&message, whole(given[1]), whole(given[2]));
        break;
    case MESSAGE_OVERWRITTEN:
        if (given[1] < (double)message.length)
            message.data[whole(given[1])] = (uint8_t)given[2];
        break;
    case MESSAGE_REPEATED:
        if (last->length)
            message = *last;
        break;
    case MESSAGE_DUPLICATED:
    case MESSAGE_INSERTED:
    case MESSAGE_REPLAYED:
        pass_on(slot, index, path, message);
        activate(fault);
        if (fault->kind == MESSAGE_REPLAYED)
            message = stores[slot - 1].queue[0].message;
        for (int64_t n = 0; fault->kind == MESSAGE_INSERTED && n < message.length; n++)
            message.data[n] = (uint8_t)(uniform() * 256);
        break;
    case MESSAGE_DELAYED:
        if (!whole(given[1] / TICK_S))
            break;
        /* fall through */
    case MESSAGE_REORDERED:
        keep(fault, &message, w.ticks + whole(given[1] / TICK_S));
        /* fall through */
    case MESSAGE_LOST:
        activate(fault);
        return;
    case MESSAGE_ECHOED:
        activate(fault);
        deliver(index, path, &message, true);
        return;
    }
    if (memcmp(&message, &sound, sizeof message))
        activate(fault);
    pass_on(slot, index, path, message);
}

static inline void transmit(int index, int path)
{
    w.sent[index][path]++;
    pass_on(w.faulty ? 0 : SLOTS, index, path, building);
}

static void deliver_late_messages(void)
{
    for (int slot = 0; slot < SLOTS; slot++) {
        struct fault *fault = &w.faults[slot];
        int path = fault->channel == SHARED ? 0 : fault->channel;
        while (fault->kind == MESSAGE_DELAYED && fault->kept && stores[slot].queue[0].due <= w.ticks)
            pass_on(slot + 1, fault->target, path, take(fault));
    }
}
