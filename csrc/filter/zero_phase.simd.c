/* A cascade of second-order sections, run forwards and backwards with one lead in each lane. */
#include "filter.h"
#include "simd.h"

/* As many sections as keep their state in registers. Their recurrences then overlap in the processor. */
#define AT_ONCE 4

/* Filter in place, from the state in which a constant input would leave the sections. */
INLINE void run_sections(const Section *sections, const int count, vec *row, ptrdiff_t rows, ptrdiff_t direction)
{
    /* Direct form I: the outputs that a section remembers are the inputs that the next one remembers. */
    vec last[AT_ONCE + 1], older[AT_ONCE + 1], b1[AT_ONCE], a1[AT_ONCE], a2[AT_ONCE];
    last[0] = older[0] = *row;
    for (int k = 0; k < count; k++) {
        const Section section = sections[k];
        b1[k] = vec_all(section.b1), a1[k] = vec_all(section.a1), a2[k] = vec_all(section.a2);
        last[k + 1] = older[k + 1] = last[k] * ((2 + section.b1) / (1 + section.a1 + section.a2));
    }
    UNROLL(2)
    for (ptrdiff_t i = 0; i < rows; i++) {
        vec value = row[i * direction];
        UNROLL(4)
        for (int k = 0; k < count; k++) {
            const vec known = older[k] + b1[k] * last[k] - a2[k] * older[k + 1];
            older[k] = last[k], last[k] = value;
            value = value + known - a1[k] * last[k + 1];
        }
        older[count] = last[count], last[count] = value;
        row[i * direction] = value;
    }
}

static void run_cascade(Cascade cascade, vec *row, ptrdiff_t rows, ptrdiff_t direction)
{
    for (ptrdiff_t done = 0; done < cascade.count; done += AT_ONCE) {
        const Section *sections = cascade.sections + done;
        switch (cascade.count - done) {
        case 1: run_sections(sections, 1, row, rows, direction); break;
        case 2: run_sections(sections, 2, row, rows, direction); break;
        case 3: run_sections(sections, 3, row, rows, direction); break;
        default: run_sections(sections, AT_ONCE, row, rows, direction);
        }
    }
}

int SIMD(zero_phase)(Signal signal, Cascade cascade, ptrdiff_t first, ptrdiff_t stop, double *out)
{
    const ptrdiff_t begin = MAX(first - cascade.memory, -cascade.padding);
    const ptrdiff_t end = MIN(stop + cascade.memory, signal.samples + cascade.padding);
    vec *work = simd_alloc_unset(sizeof(vec) * (end - begin));
    if (!work)
        return 0;
    const unsigned mode = flush_tiny_numbers();
    for (ptrdiff_t column = 0; column < signal.leads; column += LANES) {
        const ptrdiff_t count = signal.leads - column;
        const vec origin = vec_load_first(signal.values + column, count);
        for (ptrdiff_t row = begin; row < end; row++)
            work[row - begin] = vec_load_first(mirrored_row(signal, row) + column, count) - origin;
        run_cascade(cascade, work, end - begin, 1);
        run_cascade(cascade, work + (end - begin - 1), end - first, -1);
        for (ptrdiff_t row = first; row < stop; row++)
            vec_store_first(out + row * signal.leads + column, cascade.gain * cascade.gain * work[row - begin], count);
    }
    restore_tiny_numbers(mode);
    simd_free(work);
    return 1;
}
