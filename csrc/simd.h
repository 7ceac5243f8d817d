/* A vector of WIDTH doubles, for the instruction set that this file is compiled for. */
#ifndef GB_SIMD_H
#define GB_SIMD_H

#include <stddef.h>
#include <stdint.h>

#ifdef _MSC_VER
#include <intrin.h>
#define INLINE static __forceinline
#else
#define INLINE static inline __attribute__((always_inline))
#endif

/* Asks for the cache line `ahead` doubles from p. It may lie beyond p's array, and is not read. */
INLINE void prefetch(const double *p, ptrdiff_t ahead) {
    const char *line = (const char *)((uintptr_t)p + (uintptr_t)ahead * sizeof *p);
#if defined(__GNUC__)
    __builtin_prefetch(line, 0, 2);
#elif defined(_M_X64)
    _mm_prefetch(line, _MM_HINT_T1);
#else
    (void)line;
#endif
}

/* evens(a, b) and odds(a, b) pick from the two in turn: a0 b0 a2 b2 … and a1 b1 a3 b3 …
 * zip gives the same numbers in order, a0 b0 a1 b1 …, in two halves, and unzip undoes it. */

#if defined(GB_AVX512)
#include <immintrin.h>
enum { WIDTH = 8 };
typedef __m512d vec;
INLINE vec load(const double *p) { return _mm512_loadu_pd(p); }
INLINE void store(double *p, vec a) { _mm512_storeu_pd(p, a); }
INLINE vec splat(double x) { return _mm512_set1_pd(x); }
INLINE vec add(vec a, vec b) { return _mm512_add_pd(a, b); }
INLINE vec sub(vec a, vec b) { return _mm512_sub_pd(a, b); }
INLINE vec mul(vec a, vec b) { return _mm512_mul_pd(a, b); }
INLINE vec add_mul(vec c, vec a, vec b) { return _mm512_fmadd_pd(a, b, c); }
INLINE vec sub_mul(vec c, vec a, vec b) { return _mm512_fnmadd_pd(a, b, c); }
INLINE vec evens(vec a, vec b) { return _mm512_unpacklo_pd(a, b); }
INLINE vec odds(vec a, vec b) { return _mm512_unpackhi_pd(a, b); }
#define PICK(a, b, ...) _mm512_permutex2var_pd(a, _mm512_set_epi64(__VA_ARGS__), b)
INLINE vec zip_low(vec a, vec b) { return PICK(a, b, 11, 3, 10, 2, 9, 1, 8, 0); }
INLINE vec zip_high(vec a, vec b) { return PICK(a, b, 15, 7, 14, 6, 13, 5, 12, 4); }
INLINE vec unzip_first(vec a, vec b) { return PICK(a, b, 14, 12, 10, 8, 6, 4, 2, 0); }
INLINE vec unzip_second(vec a, vec b) { return PICK(a, b, 15, 13, 11, 9, 7, 5, 3, 1); }
INLINE vec reverse(vec a) { return PICK(a, a, 0, 1, 2, 3, 4, 5, 6, 7); }

#elif defined(GB_AVX2)
#include <immintrin.h>
enum { WIDTH = 4 };
typedef __m256d vec;
INLINE vec load(const double *p) { return _mm256_loadu_pd(p); }
INLINE void store(double *p, vec a) { _mm256_storeu_pd(p, a); }
INLINE vec splat(double x) { return _mm256_set1_pd(x); }
INLINE vec add(vec a, vec b) { return _mm256_add_pd(a, b); }
INLINE vec sub(vec a, vec b) { return _mm256_sub_pd(a, b); }
INLINE vec mul(vec a, vec b) { return _mm256_mul_pd(a, b); }
INLINE vec add_mul(vec c, vec a, vec b) { return _mm256_fmadd_pd(a, b, c); }
INLINE vec sub_mul(vec c, vec a, vec b) { return _mm256_fnmadd_pd(a, b, c); }
INLINE vec evens(vec a, vec b) { return _mm256_unpacklo_pd(a, b); }
INLINE vec odds(vec a, vec b) { return _mm256_unpackhi_pd(a, b); }
INLINE vec lows(vec a, vec b) { return _mm256_permute2f128_pd(a, b, 0x20); }
INLINE vec highs(vec a, vec b) { return _mm256_permute2f128_pd(a, b, 0x31); }
INLINE vec zip_low(vec a, vec b) { return lows(evens(a, b), odds(a, b)); }
INLINE vec zip_high(vec a, vec b) { return highs(evens(a, b), odds(a, b)); }
INLINE vec unzip_first(vec a, vec b) { return evens(lows(a, b), highs(a, b)); }
INLINE vec unzip_second(vec a, vec b) { return odds(lows(a, b), highs(a, b)); }
INLINE vec reverse(vec a) { return _mm256_permute4x64_pd(a, 0x1B); }

#else /* Plain C, which compilers turn into SSE2 or NEON. */
enum { WIDTH = 2 };
typedef struct {
    double x, y;
} vec;
INLINE vec load(const double *p) { return (vec){p[0], p[1]}; }
INLINE void store(double *p, vec a) { p[0] = a.x, p[1] = a.y; }
INLINE vec splat(double x) { return (vec){x, x}; }
INLINE vec add(vec a, vec b) { return (vec){a.x + b.x, a.y + b.y}; }
INLINE vec sub(vec a, vec b) { return (vec){a.x - b.x, a.y - b.y}; }
INLINE vec mul(vec a, vec b) { return (vec){a.x * b.x, a.y * b.y}; }
INLINE vec add_mul(vec c, vec a, vec b) { return add(c, mul(a, b)); }
INLINE vec sub_mul(vec c, vec a, vec b) { return sub(c, mul(a, b)); }
INLINE vec evens(vec a, vec b) { return (vec){a.x, b.x}; }
INLINE vec odds(vec a, vec b) { return (vec){a.y, b.y}; }
INLINE vec zip_low(vec a, vec b) { return evens(a, b); }
INLINE vec zip_high(vec a, vec b) { return odds(a, b); }
INLINE vec unzip_first(vec a, vec b) { return evens(a, b); }
INLINE vec unzip_second(vec a, vec b) { return odds(a, b); }
INLINE vec reverse(vec a) { return (vec){a.y, a.x}; }
#endif

#endif
