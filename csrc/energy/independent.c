/* Gaussian elimination on a scatter matrix, to find the leads that add something to those before them. */
#include "energy.h"

int take_if_new(double *scatter, ptrdiff_t n, ptrdiff_t lead, double least)
{
    const double *pivot = scatter + lead * n;
    if (!(pivot[lead] > least))
        return 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        const double share = i == lead ? 0 : pivot[i] / pivot[lead];
        for (ptrdiff_t j = 0; j < n; j++)
            scatter[i * n + j] -= share * pivot[j];
    }
    return 1;
}
