/* The state of a harness in one run, and the arithmetic that its formulas use.
 * The constants in capitals come from code.py. The state has no pointer, so a copy is a snapshot. */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum { SHARED = -1 };
enum { PENDING, MET, MISSED };         /* As firmware_model.Result. */
enum { NO_REACTION, REACHED, HELD };   /* As firmware_model.Reaction. */
enum { STARTING, STOPPING, RESETTING, DEMANDED, RUNNING = -1 }; /* The timeline that is played. */

enum { NOT_A_NUMBER = 1, WAITED };

/* As firmware_model.Probe. */
static struct probe {
    int64_t channel, muted, judging, stop, noise;
    int64_t reports, disturbed, reaction, channel_result, system_result, suppressed;
} probe;

struct message {
    int64_t id, length;
    uint8_t data[LONGEST_MESSAGE];
};

struct injection {
    double kind, target, channel, values[PARAMETERS];
};

struct fault {
    int kind, target, channel;
    double values[PARAMETERS];
    int64_t age;  /* In ticks. */
    int64_t kept; /* The bytes of its store that are in use. */
};

static struct world {
    /* A signal goes from its source, through its rise and fall times, and then through its faults. */
    double source[SIGNALS][CHANNELS], own[SIGNALS][CHANNELS], value[SIGNALS][CHANNELS];
    double waited[SIGNALS][CHANNELS], goal[SIGNALS][CHANNELS], pace[SIGNALS][CHANNELS];
    double point[PARAMETERS], demand_values[PARAMETERS];
    int64_t ticks, line_tick, safe_ticks;
    int line, ramps, started, refused;
    int demand; /* From 1. */
    int64_t demand_ticks, begun_ticks, overdue_ticks, channel_safe_ticks[CHANNELS], system_safe_ticks;
    int64_t sent[MESSAGES][CHANNELS];
    struct message delivered[MESSAGES][CHANNELS];
    int64_t kinds; /* A bit for each kind of fault that is present. */
    int faulty; /* A bit for each slot that has a fault. */
    uint8_t faulted[SIGNALS]; /* The same, for each signal. */
    struct fault faults[SLOTS];
} w;

/* What a delay keeps. It is outside the world, so that a snapshot copies only the part in use. */
static union store {
    double past[LONGEST_DELAY];
    struct waiting {
        int64_t due;
        struct message message;
    } queue[LONGEST_DELAY];
} stores[SLOTS];

/* What was noticed in any of a trial's runs. */
static struct notes {
    int64_t activated; /* A bit for each slot whose fault changed something. */
    int64_t inhibited; /* The bits of the diagnostics whose inhibit was reached. */
    int64_t halt, halted_channel, halted_in, touched; /* The first crash or hang. */
    /* A bit for each channel that stopped in normal operation with an output that is not safe: as
     * that run ends, and when a watchdog acted. */
    int64_t dead, dead_before;
    int64_t polled, polled_channel, polled_in; /* The last register with no rule that was polled. */
    int64_t site;      /* Where a fault hit that the back end aimed as it ran. */
    int64_t spoiled;   /* Why the trial cannot be judged. */
    int64_t undefined; /* The place, from 1, of a formula that gave no number. */
    int64_t misfit;    /* The place, from 1, of a wrong value while there was no fault. */
    double wrong_value;
} notes;

/* A double of 2^52 or more has no fraction, so the addition rounds, with no call of the library. */
static inline double nearest(double x)
{
    return fabs(x) < 0x1p51 ? x + 0x1.8p52 - 0x1.8p52 : x;
}

static inline int64_t whole(double x) { return fabs(x) < 0x1p63 ? (int64_t)nearest(x) : 0; }

/* Unlike fmin and fmax, these pass a NaN on, so that it is noticed. */
static inline double least(double a, double b) { return a < b || a != a ? a : b; }
static inline double most(double a, double b) { return a > b || a != a ? a : b; }
static inline double clip(double x, double low, double high) { return least(most(x, low), high); }
static inline double modulo(double a, double b) { return a - b * floor(a / b); }
static inline bool between(double x, double low, double high) { return low <= x && x <= high; }

static inline double shifted(double x, double places)
{
    return floor(ldexp((double)whole(x), (int)whole(clip(places, -64, 64))));
}

/* As firmware_model.noise.uniform. */
static inline double uniform(void)
{
    probe.noise = (probe.noise * 1664525 + 1013904223) & 0xFFFFFFFF;
    return (double)probe.noise / 4294967296.0;
}

/* Out of range, a value is a mistake in a file. After a fault it saturates, as a converter does. */
static inline double within(double x, double low, double high, int place)
{
    if (between(x, low, high))
        return x;
    if (!w.faulty && !notes.misfit)
        notes.misfit = place + 1, notes.wrong_value = x;
    return x > high ? high : low;
}

/* A NaN is a mistake in the formula, unless a fault may have caused it. */
static inline double defined(double x, bool excused, int place)
{
    if (x != x && excused)
        notes.spoiled = NOT_A_NUMBER;
    else if (x != x && !notes.undefined)
        notes.undefined = place + 1;
    return x;
}

static inline void activate(const struct fault *fault)
{
    notes.activated |= 1 << (fault - w.faults);
}

static inline bool has(int kind) { return w.kinds >> kind & 1; }

static inline bool acts_in(const struct fault *fault, int channel)
{
    return fault->channel == SHARED || fault->channel == channel;
}
