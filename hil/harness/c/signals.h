/* Signals: their ramps, their rise and fall times, and their faults. See faults.py for the
 * parameters of each kind of fault, which are in `values`. */

static double by_formula(const struct fault *fault, int signal, int column, double v);
static bool formula_changes(int own, int signal);

static double delayed(struct fault *fault, double v, double last)
{
    int64_t ticks = whole(fault->values[0] / TICK_S);
    if (!ticks)
        return v;
    double *place = &stores[fault - w.faults].past[fault->age % ticks];
    double old = fault->age < ticks ? last : *place;
    *place = v;
    fault->kept = (fault->age < ticks ? fault->age + 1 : ticks) * (int64_t)sizeof v;
    return old;
}

static double changed(struct fault *fault, int signal, int column, double v)
{
    const double *given = fault->values, last = w.value[signal][column];
    const double age_s = (double)fault->age * TICK_S;
    switch (fault->kind) {
    case STUCK: return given[0];
    case INVERTED: return v == 0;
    case OFFSET: return v + given[0];
    case SCALED: return v * given[0];
    case DRIFTING: return v + given[0] * age_s;
    case FROZEN: return last;
    case DELAYED: return delayed(fault, v, last);
    case NOISY: return v + given[0] * (2 * uniform() - 1);
    case GLITCHING: return uniform() < given[0] ? v == 0 : v;
    case INTERMITTENT: return modulo(age_s + 1e-9, given[1]) < given[1] * given[2] ? given[0] : v;
    default: return by_formula(fault, signal, column, v);
    }
}

__attribute__((noinline)) static double through_faults(int signal, int column, double v)
{
    for (int slot = 0; w.faulted[signal] >> slot; slot++) {
        struct fault *fault = &w.faults[slot];
        if (w.faulted[signal] >> slot & 1 && acts_in(fault, column)) {
            double before = v;
            v = changed(fault, signal, column, v);
            if (v != before)
                activate(fault);
        }
    }
    return v;
}

static inline void settle(int signal, int column, double v)
{
    w.own[signal][column] = v;
    w.value[signal][column] = w.faulted[signal] ? through_faults(signal, column, v) : v;
}

static inline void preset(int signal, int column, double v)
{
    w.source[signal][column] = w.own[signal][column] = w.value[signal][column] = v;
}

/* A level changes once its source has been at the other level for the rise or the fall time. */
static inline double follow(int signal, int column, double v, double rise_s, double fall_s)
{
    double *waited = &w.waited[signal][column], now = w.own[signal][column];
    if ((v != 0) != (now != 0) && *waited * TICK_S < (v != 0 ? rise_s : fall_s) - 1e-9) {
        ++*waited;
        return now;
    }
    *waited = 0;
    return v != 0;
}

/* A step of a timeline. A jump is a ramp of infinite pace. */
static void move(int signal, int column, double to, double over_s, double per_s)
{
    double distance = fabs(to - w.source[signal][column]);
    w.goal[signal][column] = to;
    w.pace[signal][column] = (over_s > 0 ? distance / over_s : fabs(per_s)) * TICK_S;
    if (isinf(w.pace[signal][column]))
        w.source[signal][column] = to;
    w.ramps = 1;
}

static void ramp_inputs(void)
{
    w.ramps = 0;
    for (int signal = 0; signal < SIGNALS; signal++)
        for (int column = 0; column < CHANNELS; column++) {
            double *pace = &w.pace[signal][column], *now = &w.source[signal][column];
            if (!*pace)
                continue;
            double left = w.goal[signal][column] - *now;
            if (fabs(left) > *pace * (1 + 1e-9))
                *now += copysign(*pace, left), w.ramps = 1;
            else
                *now = w.goal[signal][column], *pace = 0;
        }
}

/* Puts a fault into a slot, or empties the slot if the kind is 0. */
static void inject(int slot, const struct injection *given)
{
    struct fault *fault = &w.faults[slot];
    memset(fault, 0, sizeof *fault);
    fault->kind = (int)given->kind;
    fault->target = (int)given->target;
    fault->channel = (int)given->channel;
    memcpy(fault->values, given->values, sizeof fault->values);
    w.faulty = (w.faulty & ~(1 << slot)) | (fault->kind != 0) << slot;
    w.kinds = 0;
    for (int each = 0; each < SLOTS; each++)
        w.kinds |= (int64_t)1 << w.faults[each].kind;
    for (int signal = 0; signal < SIGNALS; signal++) {
        bool on = fault->kind == BY_FORMULA
                      ? formula_changes(fault->target, signal)
                      : fault->kind && fault->kind < BY_FORMULA && fault->target == signal;
        w.faulted[signal] = (uint8_t)((w.faulted[signal] & ~(1 << slot)) | on << slot);
    }
}
