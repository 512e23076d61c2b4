/* Pairs of samples are taken as 80 or 160 complex points: five transforms of a power of two, joined by one of five. */
#include "baton-fft.h"

/* The cosine and sine of one step of the table, and of one and two fifths of a turn, times 2 to the 31st. */
static const int32_t COS_STEP = 2147380159, SIN_STEP = 21082533;
static const int32_t COS_1 = 663608942, SIN_1 = 2042378317, COS_2 = -1737350766, SIN_2 = 1262259218;

void batonStartFft(BatonFft *fft, int block) {
  fft->block = block;
  fft->used = smaller(block + 1, BATON_MOST_USED);
  int64_t cosine = INT32_MAX, sine = 0;
  for (int at = 0; at < BATON_TURN + BATON_TURN / 4; at++) {
    fft->sines[at] = within(-INT16_MAX, (sine + 0x8000) >> 16, INT16_MAX);
    int64_t next = (cosine * COS_STEP - sine * SIN_STEP) >> 31;
    sine = (sine * COS_STEP + cosine * SIN_STEP) >> 31;
    cosine = next;
  }
}

BATON_INLINE BatonComplex sum(BatonComplex a, BatonComplex b) { return (BatonComplex){a.re + b.re, a.im + b.im}; }
BATON_INLINE BatonComplex less(BatonComplex a, BatonComplex b) { return (BatonComplex){a.re - b.re, a.im - b.im}; }
/* Times minus i. */
BATON_INLINE BatonComplex quarterBack(BatonComplex a) { return (BatonComplex){a.im, -a.re}; }

BATON_INLINE BatonComplex blend(BatonComplex a, int32_t ofA, BatonComplex b, int32_t ofB) {
  return (BatonComplex){2 * (mulHigh(a.re, ofA) + mulHigh(b.re, ofB) + 1),
                        2 * (mulHigh(a.im, ofA) + mulHigh(b.im, ofB) + 1)};
}

BATON_INLINE BatonComplex turnedBack(BatonComplex a, const int16_t *sine) {
  return blend(a, sine[BATON_TURN / 4] * 65536, quarterBack(a), sine[0] * 65536);
}

static void joinFive(const BatonFft *fft, BatonComplex *points) {
  int part = fft->block / 5, step = BATON_TURN / fft->block;
  for (int at = 0; at < part; at++, points++) {
    int angle = at * step;
    BatonComplex first = points[0];
    BatonComplex b = turnedBack(points[part], fft->sines + angle),
                 e = turnedBack(points[4 * part], fft->sines + 4 * angle);
    BatonComplex outer = sum(b, e), outerSpread = quarterBack(less(b, e));
    BatonComplex c = turnedBack(points[2 * part], fft->sines + 2 * angle);
    BatonComplex d = turnedBack(points[3 * part], fft->sines + 3 * angle);
    BatonComplex inner = sum(c, d), innerSpread = quarterBack(less(c, d));
    points[0] = sum(first, sum(outer, inner));
    BatonComplex even = sum(first, blend(outer, COS_1, inner, COS_2)),
                 odd = blend(outerSpread, SIN_1, innerSpread, SIN_2);
    points[part] = sum(even, odd);
    points[4 * part] = less(even, odd);
    even = sum(first, blend(outer, COS_2, inner, COS_1)), odd = blend(outerSpread, SIN_2, innerSpread, -SIN_1);
    points[2 * part] = sum(even, odd);
    points[3 * part] = less(even, odd);
  }
}

BATON_INLINE void butterfly(BatonComplex *point, int half, BatonComplex second) {
  BatonComplex first = *point;
  point[0] = sum(first, second);
  point[half] = less(first, second);
}

/* Two points that are a quarter of a turn apart share their sine and cosine. */
static void joinTwo(const BatonFft *fft, BatonComplex *points, int half) {
  const BatonComplex *end = points + fft->block;
  int quarter = half / 2, step = BATON_TURN / 2 / half;
  for (BatonComplex *point = points; point < end; point += 2 * half) {
    butterfly(point, half, point[half]);
    butterfly(point + quarter, half, quarterBack(point[quarter + half]));
  }
  for (int at = 1; at < quarter; at++) {
    int32_t sine = fft->sines[at * step] * 65536, cosine = fft->sines[at * step + BATON_TURN / 4] * 65536;
    for (BatonComplex *point = points + at; point < end; point += 2 * half) {
      BatonComplex one = point[half], other = quarterBack(point[quarter + half]);
      butterfly(point, half, blend(one, cosine, quarterBack(one), sine));
      butterfly(point + quarter, half, blend(other, cosine, quarterBack(other), sine));
    }
  }
}

static void transform(const BatonFft *fft, const BatonComplex *from, BatonComplex *to) {
  static const uint8_t REVERSED[8] = {0, 4, 2, 6, 1, 5, 3, 7};
  int count = fft->block, part = count / 5, quarter = count / 4, spread = 32 / part;
  BatonComplex *next = to;
  for (int fifth = 0; fifth < 5; fifth++) {
    for (int group = 0; group < part / 4; group++, next += 4) {
      const BatonComplex *point = from + fifth + 5 * REVERSED[group] / spread;
      BatonComplex even = sum(point[0], point[2 * quarter]), evenSpread = less(point[0], point[2 * quarter]);
      BatonComplex odd = sum(point[quarter], point[3 * quarter]);
      BatonComplex oddSpread = quarterBack(less(point[quarter], point[3 * quarter]));
      next[0] = sum(even, odd), next[1] = sum(evenSpread, oddSpread);
      next[2] = less(even, odd), next[3] = less(evenSpread, oddSpread);
    }
  }
  for (int half = 4; half < part; half *= 2) joinTwo(fft, to, half);
  joinFive(fft, to);
}

/* Parts the spectra of the even and the odd samples and joins them as one, twice too large. It is its own inverse but
 * for a conjugate. */
static void untangle(BatonFft *fft, int halvings) {
  const int16_t *sine = fft->sines;
  int step = BATON_TURN / 2 / fft->block;
  for (BatonComplex *low = fft->bins, *high = low + fft->block; low <= high; low++, high--, sine += step) {
    BatonComplex mirrored = {high->re, -high->im};
    BatonComplex even = sum(*low, mirrored), odd = turnedBack(quarterBack(less(*low, mirrored)), sine);
    *low = (BatonComplex){(even.re + odd.re) >> halvings, (even.im + odd.im) >> halvings};
    *high = (BatonComplex){(even.re - odd.re) >> halvings, (odd.im - even.im) >> halvings};
  }
}

void batonToBins(BatonFft *fft) {
  transform(fft, (const BatonComplex *)fft->samples, fft->bins);
  fft->bins[fft->block] = fft->bins[0];
  untangle(fft, 1);
}

void batonToSamples(BatonFft *fft) {
  int block = fft->block;
  for (int at = 0; at < fft->used; at++) fft->bins[at].im = -fft->bins[at].im;
  for (int at = fft->used; at <= block; at++) fft->bins[at] = (BatonComplex){0, 0};
  fft->bins[0].im = fft->bins[block].im = 0;
  untangle(fft, 0);
  transform(fft, fft->bins, (BatonComplex *)fft->samples);
  for (int at = 1; at < 2 * block; at += 2) fft->samples[at] = -fft->samples[at];
}
