#include "simd.h"
#include "waves.h"

/* A tile of sums stays in registers: 32 of them with AVX-512, else 16. */
#define TILE_ROWS (FLOAT_LANES == 16 ? 8 : 6)
#define MOST_VECTORS (FLOAT_LANES == 16 ? 3 : 2)

/* `window` is the first input row that the first output row sees, and `centre` the row level with it. */
INLINE void tile(const Layer *layer, const float *window, const float *centre, ptrdiff_t channel,
                 const int vectors, ptrdiff_t rows, float *output)
{
    const ptrdiff_t inputs = layer->inputs, outputs = layer->outputs, row_step = layer->stride * inputs;
    /* Without dilation the taps lie end to end, and make one long sum. */
    const ptrdiff_t runs = layer->dilation == 1 ? 1 : layer->taps;
    const ptrdiff_t run_length = layer->dilation == 1 ? layer->taps * inputs : inputs;
    const float *weights = layer->weights + channel;
    vecf sums[TILE_ROWS][MOST_VECTORS];
    for (int row = 0; row < TILE_ROWS; row++)
        for (int v = 0; v < vectors; v++)
            sums[row][v] = vecf_load(layer->bias + channel + v * FLOAT_LANES);
    for (ptrdiff_t run = 0; run < runs; run++, window += layer->dilation * inputs)
        for (ptrdiff_t i = 0; i < run_length; i++, weights += outputs)
            for (int row = 0; row < TILE_ROWS; row++) {
                vecf value = vecf_all(window[row * row_step + i]);
                for (int v = 0; v < vectors; v++)
                    sums[row][v] += value * vecf_load(weights + v * FLOAT_LANES);
            }
    const vecf least = vecf_all(layer->rectified ? 0.0f : -INFINITY);
    for (int row = 0; row < TILE_ROWS; row++)
        for (int v = 0; v < vectors; v++) {
            ptrdiff_t at = row * outputs + channel + v * FLOAT_LANES;
            vecf value = vecf_max(sums[row][v], least);
            if (row >= rows)
                continue;
            if (layer->residual)
                value += vecf_load(centre + at);
            vecf_store(output + at, value);
        }
}

int SIMD(convolve)(const Layer *layer, const float *input, ptrdiff_t frames, float *output)
{
    const ptrdiff_t inputs = layer->inputs, span = (layer->taps - 1) * layer->dilation + 1;
    const ptrdiff_t before = (span - layer->stride) / 2, after = span + TILE_ROWS * layer->stride;
    float *padded = malloc((before + frames + after) * inputs * sizeof(float));
    if (!padded)
        return 0;
    memset(padded, 0, before * inputs * sizeof(float));
    memcpy(padded + before * inputs, input, frames * inputs * sizeof(float));
    memset(padded + (before + frames) * inputs, 0, after * inputs * sizeof(float));

    const ptrdiff_t rows = frames / layer->stride;
    for (ptrdiff_t row = 0; row < rows; row += TILE_ROWS) {
        const float *window = padded + row * layer->stride * inputs, *centre = window + before * inputs;
        float *to = output + row * layer->outputs;
        for (ptrdiff_t channel = 0; channel < layer->outputs; channel += MOST_VECTORS * FLOAT_LANES) {
            ptrdiff_t left = (layer->outputs - channel) / FLOAT_LANES;
            if (left >= MOST_VECTORS)
                tile(layer, window, centre, channel, MOST_VECTORS, rows - row, to);
            else if (left == 2)
                tile(layer, window, centre, channel, 2, rows - row, to);
            else
                tile(layer, window, centre, channel, 1, rows - row, to);
        }
    }
    free(padded);
    return 1;
}
