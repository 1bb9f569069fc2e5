/* What a back end gives the runner, and what the runner gives it. The back end also defines
 * `run_controller` and `deliver`, and the array `cores`, whose struct has CHANNEL_FIELDS. */

enum { ALIVE, CRASHED, HUNG, IN_RESET, FAULTED, STRAYED }; /* The last two are only in the notes. */

#define CHANNEL_FIELDS                          \
    int64_t halt, halted_in, touched, unkicked; \
    double kick, before_inhibit[INHIBITS];      \
    uint8_t inhibited[INHIBITS]

static void open_controller(const int64_t *setup, const uint8_t *image);
static void power_up(const double *point);
static void restart(int channel); /* After a watchdog's reset. */
static void begin_trial(int first_kind, int kind);

/* Copies the whole state but the probe to an image, or from it. Returns the size of the image. */
static int64_t transfer(uint8_t *image, bool saving);
static int64_t image_bytes(bool with_faults);

/* In watchdog.h. */
static void supervise(int channel, bool kicked);

static int64_t disabled; /* The diagnostics that are inhibited in normal operation too. */
static bool as_designed; /* The demand run inhibits only those. */
static int64_t patched_for = -1; /* The inhibited bits that the code stands for. -1 after a change. */

static inline int64_t inhibited_bits(void) { return as_designed ? disabled : probe.muted; }

static int channel_of(const struct fault *fault)
{
    return fault->channel == SHARED ? 0 : fault->channel;
}

static void *map(int64_t address, int64_t bytes, int protection, int file)
{
    int flags = file < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED;
    void *found = mmap((void *)address, (size_t)bytes, protection, flags, file, 0);
    if (found == MAP_FAILED || (address && found != (void *)address)) {
        perror("the firmware's memory cannot be mapped");
        _exit(1);
    }
    return found;
}

static uint8_t *copy(uint8_t *image, void *live, int64_t bytes, bool saving)
{
    memcpy(saving ? image : live, saving ? live : image, (size_t)bytes);
    return image + bytes;
}

/* A variable or a bit field of the firmware, as a number. */
static inline double get_bits(const void *at, int size, int shift, int bits, bool is_signed)
{
    uint64_t word = 0;
    memcpy(&word, at, (size_t)size);
    word <<= 64 - shift - bits;
    if (is_signed)
        return (double)((int64_t)word >> (64 - bits));
    return bits < 64 ? (double)(int64_t)(word >> (64 - bits)) : (double)word;
}

static inline void set_bits(void *at, int size, int shift, int bits, int64_t value)
{
    uint64_t word = 0, mask = ~(uint64_t)0 >> (64 - bits) << shift;
    memcpy(&word, at, (size_t)size);
    word = (word & ~mask) | ((uint64_t)value << shift & mask);
    memcpy(at, &word, (size_t)size);
}
