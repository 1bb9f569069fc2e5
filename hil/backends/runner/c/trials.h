/* A trial, tick by tick. It follows hil/backends/sim/procedure.py line by line, which gives the
 * reasons, and a test compares the two. Normal operation always runs to its end here. */

enum { NEVER = -1, REPORTERS = 32, SNAPSHOTS = 256 };
enum { NOT_TESTED, WORKS, IN_DOUBT, FAILS }; /* As hil.harness.trials.Inhibition. */

struct limits {
    int64_t diagnostics, first_stop, operation, reaction, demand_timeout, last_deadline;
    int64_t third_run, listed, disabled, bits[REPORTERS];
};

struct trial {
    double demand, judged, noise, onset, delay, lead, point[PARAMETERS], demand_values[PARAMETERS];
    struct injection first, fault;
};

struct seen {
    int64_t injected, channel_result, system_result, disturbed, safe_state;
    int64_t inhibition, inhibition_bits, stop_asked, stopped, length, reports[REPORTERS];
};

struct saved {
    struct probe probe;
    int64_t bytes;
    uint8_t *image;
};

static struct limits limits;
static struct saved at_onset, after_normal, after_third;

static void save(struct saved *saved, bool with_faults)
{
    if (!saved->image)
        saved->image = map(0, image_bytes(with_faults), PROT_READ | PROT_WRITE, -1);
    saved->probe = probe;
    saved->bytes = transfer(saved->image, true);
}

static void load(const struct saved *saved)
{
    probe = saved->probe;
    transfer(saved->image, false);
}

static void run(int64_t ticks)
{
    while (ticks-- > 0)
        tick();
}

/* Trials at the same operating point share one fault-free start. */
static void warm_up(const double *point)
{
    static struct snapshot {
        struct key { double point[PARAMETERS]; int64_t disabled; } key;
        struct saved saved;
    } snapshots[SNAPSHOTS];
    struct key key = {.disabled = limits.disabled};
    uint64_t hash = 0, words[PARAMETERS];
    memcpy(key.point, point, sizeof key.point);
    memcpy(words, point, sizeof words);
    for (int n = 0; n < PARAMETERS; n++)
        hash = (hash ^ hash >> 29 ^ words[n]) * 0x9E3779B97F4A7C15;
    struct snapshot *snapshot = &snapshots[hash >> 56];
    if (snapshot->saved.image && !memcmp(&snapshot->key, &key, sizeof key)) {
        load(&snapshot->saved);
        return;
    }
    probe = (struct probe){.channel = SHARED, .muted = limits.disabled, .noise = 1};
    power_up(point);
    run(length_of(STARTING));
    snapshot->key = key;
    save(&snapshot->saved, false);
}

static bool has_stopped(void) { return probe.disturbed || probe.reaction == HELD; }

static int64_t reported_by(const struct seen *seen, int64_t now)
{
    int64_t reported = 0;
    for (int n = 0; n < REPORTERS; n++)
        if (NEVER < seen->reports[n] && seen->reports[n] <= now)
            reported |= limits.bits[n];
    return reported;
}

static void note(struct seen *seen, int inhibition, int64_t bits)
{
    if (bits)
        seen->inhibition = inhibition, seen->inhibition_bits = bits;
}

static void run_demand(const struct trial *trial, struct seen *seen)
{
    probe.muted |= limits.diagnostics;
    probe.judging = 1;
    int64_t earlier = probe.reports, fired = 0;
    run((int64_t)trial->delay);
    make_demand((int)trial->demand, trial->demand_values);
    for (int64_t n = 0; n < limits.demand_timeout; n++) {
        tick();
        if (probe.reports == earlier)
            fired = probe.suppressed;
        if (probe.channel_result != PENDING && probe.system_result != PENDING)
            break;
    }
    seen->inhibition = NOT_TESTED, seen->inhibition_bits = 0;
    if (probe.channel_result == MET)
        note(seen, IN_DOUBT, fired);
    if (!trial->fault.kind)
        note(seen, WORKS, probe.reports & ~limits.listed);
    note(seen, FAILS, probe.reports & probe.muted & ~earlier);
    seen->channel_result = probe.channel_result, seen->system_result = probe.system_result;
}

static void run_normal(int64_t earlier, struct seen *seen)
{
    int64_t end = limits.operation, now = 0, known = 0, safe_since = NEVER;
    while (now < end) {
        if (++now == limits.first_stop && !known)
            probe.stop = 1, seen->stop_asked = now;
        tick();
        if (seen->stopped == NEVER && has_stopped())
            seen->stopped = now;
        if ((probe.reports & ~earlier) != known) {
            known = probe.reports & ~earlier;
            for (int n = 0; n < REPORTERS; n++)
                if (known & limits.bits[n] && seen->reports[n] == NEVER) {
                    seen->reports[n] = now;
                    if (end < now + 2 * limits.reaction)
                        end = now + 2 * limits.reaction;
                }
        }
        if (probe.reaction == NO_REACTION)
            safe_since = NEVER;
        else if (safe_since == NEVER)
            safe_since = now;
    }
    seen->length = now, seen->disturbed = probe.disturbed;
    seen->safe_state = probe.reaction == HELD ? safe_since : NEVER;
}

static void run_inhibited(struct seen *seen)
{
    const struct probe *normal = &after_normal.probe;
    probe.muted |= limits.diagnostics;
    int64_t earlier = probe.reports, now = 0, suspects = 0;
    bool missed = seen->channel_result == MISSED;
    while (now < (missed ? seen->stopped : seen->length)) {
        if (++now == seen->stop_asked)
            probe.stop = 1;
        tick();
        if (!suspects && has_stopped()) {
            suspects = (reported_by(seen, now) | probe.suppressed) & limits.diagnostics;
            if (missed || probe.reports != earlier || !suspects)
                return;
        }
    }
    if (!suspects) {
        note(seen, WORKS, reported_by(seen, seen->stopped) & limits.diagnostics);
        return;
    }
    note(seen, IN_DOUBT, suspects);
    probe.muted = normal->muted, probe.reports = normal->reports;
    probe.suppressed = normal->suppressed;
    save(&after_third, true);
    if (!memcmp(&probe, normal, sizeof probe) && after_third.bytes == after_normal.bytes &&
        !memcmp(after_third.image, after_normal.image, (size_t)after_third.bytes))
        note(seen, FAILS, suspects & probe.reports);
}

static void add_fault(const struct injection *fault)
{
    if (fault->kind)
        inject(w.faulty & 1, fault), patched_for = -1;
}

static void run_trial(const struct trial *trial, struct seen *seen)
{
    begin_trial((int)trial->first.kind, (int)trial->fault.kind);
    warm_up(trial->point);
    probe.noise = (int64_t)trial->noise, probe.channel = (int64_t)trial->judged;
    run((int64_t)trial->onset);
    add_fault(&trial->first);
    run((int64_t)trial->lead);
    int64_t earlier = trial->first.kind ? probe.reports : 0;
    probe.suppressed = 0;
    add_fault(&trial->fault);
    seen->injected = 1;
    save(&at_onset, true);
    run_demand(trial, seen);
    load(&at_onset);
    run_normal(earlier, seen);
    int64_t fired = ((probe.reports & ~earlier) | probe.suppressed) & limits.third_run;
    int64_t unlisted = probe.reports & ~earlier & ~limits.listed;
    if (seen->stopped == NEVER || seen->inhibition == FAILS)
        return;
    seen->inhibition = NOT_TESTED, seen->inhibition_bits = 0;
    if (fired) {
        save(&after_normal, true);
        load(&at_onset);
        run_inhibited(seen);
    }
    if (seen->inhibition != FAILS)
        note(seen, IN_DOUBT, unlisted);
}
