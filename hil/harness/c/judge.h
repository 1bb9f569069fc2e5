/* One tick of a harness: the operator, the signals, the controller, and then the judge. */

static void run_controller(void); /* The back end's. It calls `send_messages`. */

static bool by_hand;          /* A scenario sets the inputs, and nothing is judged. */
static int64_t timeout_ticks; /* From the demand to the end of its run. */

static void begin_timeline(int line)
{
    w.line = line;
    w.line_tick = 0;
}

/* A demand waits for a start that is under way, so that it meets a machine that runs if it can. */
static void operate(void)
{
    if (probe.stop && HAS_STOP)
        begin_timeline(STOPPING);
    probe.stop = 0;
    if (w.demand && w.line == RUNNING)
        begin_timeline(DEMANDED + w.demand - 1);
    if (w.line == RUNNING)
        return;
    play(w.line, w.line_tick++);
    if (w.line_tick < length_of(w.line))
        return;
    if (w.line == STARTING)
        w.refused = w.safe_ticks >= w.line_tick, w.started = 1;
    begin_timeline(w.line == STARTING ? RUNNING : STARTING);
}

/* The operator always tries to start again. Only that shows that a reaction lasts. */
static void observe(void)
{
    bool safe = is_safe_state();
    w.safe_ticks = safe ? w.safe_ticks + 1 : 0;
    w.refused &= safe;
    probe.reaction = !safe ? NO_REACTION : w.refused ? HELD : REACHED;
    if (w.line != RUNNING)
        return;
    probe.disturbed |= !is_running();
    if (safe && !w.demand)
        begin_timeline(STARTING);
}

/* Outputs meet a demand if they are safe before its deadline passes, and stay safe after that.
 * If the plant stops in time the deadline never passes, and they must be safe as the run ends. */
static int64_t judged(int64_t *safe_ticks, int channel)
{
    *safe_ticks = outputs_safe(w.demand, channel) ? *safe_ticks + 1 : 0;
    if (w.overdue_ticks && *safe_ticks <= w.overdue_ticks)
        return MISSED;
    if (w.overdue_ticks >= ticks_to_stay())
        return MET;
    return w.demand_ticks >= timeout_ticks && *safe_ticks >= ticks_to_stay() ? MET : PENDING;
}

static void judge_demand(void)
{
    w.demand_ticks++;
    if (w.line < DEMANDED)
        return;
    w.begun_ticks += w.begun_ticks || demand_begins();
    w.overdue_ticks += w.overdue_ticks || (w.begun_ticks && deadline_passes());
    if (probe.system_result == PENDING)
        probe.system_result = judged(&w.system_safe_ticks, SHARED);
    if (probe.channel == SHARED)
        probe.channel_result = probe.system_result;
    if (probe.channel == SHARED || probe.channel_result != PENDING)
        return;
    /* A fault can defeat another channel, as through a link. Of two faults, either might have. */
    for (int channel = 0; channel < CHANNELS; channel++) {
        int64_t result = judged(&w.channel_safe_ticks[channel], channel);
        bool counts = channel == probe.channel || (result == MISSED && w.faulty == 1);
        if (counts && probe.channel_result != MISSED)
            probe.channel_result = result;
    }
}

static void make_demand(int demand, const double *values)
{
    w.demand = demand;
    memcpy(w.demand_values, values, sizeof w.demand_values);
}

/* The cause of the demand has gone, and the operator resets the controller and starts it. */
static void reset_after_demand(void)
{
    w.demand = 0;
    memset(w.pace, 0, sizeof w.pace);
    rest_inputs();
    begin_timeline(RESETTING);
}

static void power_up_harness(const double *point)
{
    memset(&w, 0, sizeof w);
    memcpy(w.point, point, sizeof w.point);
    power_up_signals();
    update_inputs();
}

static void tick(void)
{
    w.ticks++;
    if (!by_hand)
        operate();
    if (w.ramps)
        ramp_inputs();
    update_signals();
    update_inputs();
    run_controller();
    update_outputs();
    /* Firmware often shows an error until its first valid input, so the first start is left out. */
    if (w.started || by_hand)
        probe.reports |= reports();
    if (!by_hand)
        observe();
    if (w.demand)
        judge_demand();
    for (int slot = 0; w.faulty >> slot; slot++)
        w.faults[slot].age++;
}
