#include "engine.h"

#include <float.h>
#include <math.h>

#include "state.h"

enum { MOST_ITERATIONS = 100, TASKS_A_THREAD = 16 };

/* An iteration that stalls below this relative change has met rounding error. */
static const double ROUNDING_FLOOR = 1e-11;

typedef struct {
    const gb_run *run;
    const gb_pass *pass;
    const gb_pass *next_pass; /* the start of the next step, done while the tile is in cache */
    double mean, next_mean, slope;
    size_t tasks;
} job;

static void tile_task(const void *data, size_t index, double *scratch) {
    const job *j = data;
    const gb_arrays *arrays = &j->run->arrays;
    const gb_program *p = arrays->program;
    const size_t each = (arrays->sizes.tiles + j->tasks - 1) / j->tasks, end = (index + 1) * each;
    for (size_t tile = index * each; tile < end && tile < arrays->sizes.tiles; tile++) {
        j->run->kernels->tile(arrays, j->pass, tile, j->mean, j->slope, scratch);
        if (j->pass != &p->passes[p->pass_count - 1]) continue;
        gb_match_mirrors(arrays, tile);
        if (j->next_pass)
            j->run->kernels->tile(arrays, j->next_pass, tile, j->next_mean, j->slope, scratch);
    }
}

static void row_task(const void *data, size_t index, double *scratch) {
    const job *j = data;
    j->run->kernels->rows(&j->run->arrays, j->pass, index, scratch);
}

static void share(gb_run *run, gb_task *task, const job *j, size_t count, double *scratch) {
    if (run->threads > 1) gb_team_lead(&run->team, task, j, count, scratch);
    else for (size_t i = 0; i < count; i++) task(j, i, scratch);
}

static void on_tiles(gb_run *run, const job *j, double *scratch) {
    share(run, tile_task, j, j->tasks, scratch);
}

static void on_rows(gb_run *run, const job *j, double *scratch) {
    const gb_program *p = run->arrays.program;
    if (j->pass->products) share(run, row_task, j, (p->rows + 1) / 2 / p->batch, scratch);
}

typedef enum { STATE_SIZE, STATE_CHANGE } measure;

/* Summed in the order of the tiles, whichever thread computed each. */
static double norm(const gb_arrays *arrays, measure which) {
    double sum = 0;
    for (size_t tile = 0; tile < arrays->sizes.tiles; tile++) sum += arrays->sums[2 * tile + which];
    return sqrt(sum);
}

static int iterate(gb_run *run, const job *j, double ceiling, double *scratch) {
    double previous = INFINITY;
    for (int i = 0; i < MOST_ITERATIONS; i++) {
        on_tiles(run, j, scratch);
        const double size = norm(&run->arrays, STATE_SIZE);
        const double change = norm(&run->arrays, STATE_CHANGE);
        if (!(size <= ceiling)) return 0;
        /* The iteration contracts by change/previous, which predicts the next change. */
        const double expected = i ? change * (change / previous) : change;
        if (expected <= DBL_EPSILON * size) return 1;
        if (change >= previous && change <= ROUNDING_FLOOR * size) return 1;
        previous = change;
        on_rows(run, j, scratch);
    }
    return 0;
}

static gb_status take_step(gb_run *run, gb_march march, int64_t done, double *scratch) {
    const gb_program *p = run->arrays.program;
    const int overlaps = p->pass_count > 1;
    const double step = (double)(march.first + done);
    job j = {
        .run = run,
        .next_pass = overlaps && done + 1 < march.count ? p->passes : NULL,
        .mean = march.mean + march.slope * step,
        .next_mean = march.mean + march.slope * (step + 1),
        .slope = march.slope,
        .tasks = run->threads > 1 ? run->threads * TASKS_A_THREAD : 1,
    };
    for (int i = 0; i < p->pass_count; i++) {
        j.pass = &p->passes[i];
        if (j.pass->repeats) {
            if (!iterate(run, &j, march.ceiling, scratch)) return GB_NOT_CONVERGED;
            continue;
        }
        if (i > 0 || done == 0 || !overlaps) on_tiles(run, &j, scratch);
        on_rows(run, &j, scratch);
    }
    return norm(&run->arrays, STATE_SIZE) <= march.ceiling ? GB_DONE : GB_BLEW_UP;
}

gb_outcome gb_lead(gb_run *run, gb_march march, double *scratch) {
    const uint64_t mode = gb_flush_subnormals();
    gb_outcome outcome = {GB_DONE, 0};
    while (outcome.steps < march.count &&
           (outcome.status = take_step(run, march, outcome.steps, scratch)) == GB_DONE)
        outcome.steps++;
    gb_restore_mode(mode);
    return outcome;
}

void gb_help(gb_run *run, double *scratch) {
    const uint64_t mode = gb_flush_subnormals();
    gb_team_help(&run->team, scratch);
    gb_restore_mode(mode);
}
