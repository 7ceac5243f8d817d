#include "factors.h"

#include <math.h>

void gb_root(double *out, size_t apart, size_t turns, size_t length) {
    /* Whole quarter turns are taken out exactly. */
    const size_t quarters = (8 * (turns % length) + length) / (2 * length);
    const double rest = (double)(4 * (turns % length)) - (double)(quarters * length);
    const double angle = 1.57079632679489661923 * (rest / (double)length);
    const double c = cos(angle), s = sin(angle), cosines[4] = {c, -s, -c, s};
    out[0] = cosines[quarters % 4];
    out[apart] = cosines[(quarters + 3) % 4];
}

static void push(gb_fft *f, size_t *left, int radix) {
    *left /= (size_t)radix;
    f->stages[f->stage_count++] = (gb_stage){.radix = radix, .gap = *left};
}

int gb_factorise(gb_fft *f, size_t vectors, size_t width) {
    *f = (gb_fft){.vectors = vectors};
    if (vectors == 0 || vectors >> 30) return 0;
    size_t left = vectors, twos = 0;
    while (left % 7 == 0) push(f, &left, 7);
    while (left % 5 == 0) push(f, &left, 5);
    while (left % 9 == 0) push(f, &left, 3);
    while ((left >> twos) % 2 == 0) twos++;
    if (left >> twos > 3) return 0;

    /* The last stage has no twiddles, so it gets the largest radix that the registers hold. */
    int last = 1;
    if (left % 3 == 0) {
        const size_t taken = width == 8 && twos % 3 == 2 ? 2 : twos % 3 == 1 || twos == 3;
        last = 3 << taken, twos -= taken;
    }
    if (twos == 1) push(f, &left, 2), twos = 0;
    for (; twos % 3; twos -= 2) push(f, &left, 4);
    for (; twos; twos -= 3) push(f, &left, 8);
    if (last > 1) push(f, &left, last);
    return 1;
}

void gb_fill_stages(gb_fft *f, double *memory) {
    for (gb_stage *stage = f->stages; stage < f->stages + f->stage_count; stage++) {
        const size_t radix = (size_t)stage->radix;
        stage->twiddles = memory;
        for (size_t r = 1; r < stage->gap; r++)
            for (size_t j = 1; j < radix; j++, memory += 2)
                gb_root(memory, 1, r * j, radix * stage->gap);
    }
}

size_t gb_point_at(const gb_fft *f, size_t place) {
    size_t point = 0, weight = 1;
    for (const gb_stage *stage = f->stages; stage < f->stages + f->stage_count; stage++) {
        point += weight * (place / stage->gap);
        place %= stage->gap;
        weight *= (size_t)stage->radix;
    }
    return point;
}

/* Follows the trades of fft.c, and notes the first point of the polynomial in each lane. */
void gb_fill_across(gb_fft *f, size_t width, double *memory) {
    const size_t length = f->vectors * width;
    f->across = memory;
    for (size_t place = 0; place < f->vectors; place += 2) {
        size_t first[8], second[8];
        for (size_t lane = 0; lane < width; lane++)
            first[lane] = gb_point_at(f, place), second[lane] = gb_point_at(f, place + 1);
        for (size_t h = width / 2; h; h /= 2, memory += 2 * width) {
            for (size_t lane = 0; lane < width; lane++)
                if (lane & h) first[lane] = second[lane - h];
            for (size_t lane = 0; lane < width; lane++) {
                gb_root(memory + lane, width, h * first[lane], length);
                second[lane] = first[lane] + length / (2 * h);
            }
        }
    }
}
