// Two estimators on lengths around every boundary, against two passes in long double.
// Each array is exactly as long as its data, so that a sanitiser sees any step past it.
#include <stdio.h>
#include <stdlib.h>

#include "kernels.h"

static long double moment(const double *x, int r, const double *y, size_t n, int far)
{
    long double a = 0, b = 0, sum = 0;
    for (size_t i = 0; i < n; i++) a += (x[i] - far) / (long double)n, b += y[i] * y[i] / n;
    for (size_t i = 0; i < n; i++) {
        const long double d = x[i] - far - a;
        sum += r == 4 ? d * d * d * d : r == 2 ? d * d : d * (y[i] * y[i] - b);
    }
    return sum / n;
}

static int close_to(double found, long double expected)
{
    return fabsl(found - expected) <= 1e-12 * fabsl(expected) + 1e-12;
}

static int right(size_t n, int far, double scale)
{
    double *x = malloc(n * sizeof *x), *y = malloc(n * sizeof *y);
    for (size_t i = 0; i < n; i++) {
        y[i] = (double)(i * 7919 % 101) / 64;
        x[i] = far + y[i] + (double)(i % 7 + i / 500);
    }
    const long double m4 = moment(x, 4, y, n, far), m2 = moment(x, 2, y, n, far);
    const long double m11 = moment(x, 1, y, n, far);
    for (size_t i = 0; i < n; i++) x[i] *= scale;
    shape_summary summary;
    shape_init(&summary);
    shape_add(&summary, x, n / 3);
    shape_add(&summary, x + n / 3, n - n / 3);
    int good = close_to(shape(x, n), m4 / m2 / m2) && close_to(joint(x, y, n) / scale, m11)
        && close_to(shape_estimate(&summary), m4 / m2 / m2);
    x[n - 1] = NAN;
    good = good && isnan(shape(x, n)) && isnan(joint(x, y, n));
    free(x);
    free(y);
    return good;
}

int main(void)
{
    const size_t edges[] = {20, 56, 1024, 2048, 4096, 6144, 8192};
    for (size_t k = 0; k < sizeof edges / sizeof *edges; k++)
        for (size_t n = edges[k] - 18; n <= edges[k] + 18; n++)
            if (!right(n, 0, 1) || !right(n, 1 << 30, 0x1p600)) printf("wrong at %zu\n", n);
    printf("%d lanes\n", (int)lb_shape_width);
    return 0;
}
