// The sigmoid as a Fourier series of period P, with ω_k = 2πk / P for odd k:
//   σ(θ) ≈ ½ + Σ b_k sin(ω_k θ),   log(1 + e^θ) ≈ θ/2 + P/8 − Σ (b_k / ω_k) cos(ω_k θ),   b_k = (4π / P) / sinh(π ω_k).
// A sine of a sum of two shares is a sum of two products: sin(a + b) = sin a · cos b + cos a · sin b.
import type { Random } from '@colonnade/numerics';
import type { Factors } from '@colonnade/privacy';

interface Series {
  period: number;
  /** How many odd k it has. */
  harmonics: number;
}

/** The cost is in proportion to the period. This one takes scores of up to about ±490. */
const MAX_PERIOD = 1024;

const omegaOf = (period: number, harmonic: number) => (2 * Math.PI * (2 * harmonic + 1)) / period;
const sineOf = (period: number, harmonic: number) =>
  (4 * Math.PI) / period / Math.sinh(Math.PI * omegaOf(period, harmonic));

/** Each b_k, and each b_k / ω_k. */
export const sines = ({ period, harmonics }: Series): number[] =>
  Array.from({ length: harmonics }, (_, h) => sineOf(period, h));
export const cosines = (series: Series): number[] => sines(series).map((b, h) => b / omegaOf(series.period, h));

/** The shortest series whose integral is within `error` of the log loss, for scores within ±`size`. */
export function seriesFor(size: number, error: number): Series | undefined {
  // Half of the error is for the wave's next edge, at P/2, and half for the terms that are cut off.
  const period = 8 * Math.ceil((size + Math.log(2 / error)) / 4);
  if (!(period <= MAX_PERIOD)) return undefined;
  // Each term is less than e^(−4π²/P) times the one before.
  const tailFrom = (h: number) => sineOf(period, h) / omegaOf(period, h) / -Math.expm1((-4 * Math.PI ** 2) / period);
  let harmonics = 1;
  while (tailFrom(harmonics) > error / 2) harmonics++;
  return { period, harmonics };
}

interface Wave {
  /** This side's share of each row's θ / P. */
  turns: Float64Array;
  /** For each odd k, this side's factor of the term's amplitude. */
  amplitudes: number[];
  /** In turns, added to each term's angle. The two sides' phases say which wave their products make. */
  phase: number;
  weights?: Float64Array;
}

/**
 * Two terms for each harmonic: amplitude · sin and amplitude · cos of kφ + phase, rounded without bias. The other side
 * takes them in the opposite order.
 */
export function factorsOf({ turns, amplitudes, phase, weights }: Wave, swapped: boolean, random: Random): Factors {
  function* of(start: number, end: number): Generator<Float64Array> {
    const angles = turns.slice(start, end).map((share) => 2 * Math.PI * share);
    const weighted = (wave: (angle: number) => number) =>
      angles.map((angle, i) => (weights?.[start + i] ?? 1) * wave(angle + 2 * Math.PI * phase));
    const [sin, cos] = [weighted(Math.sin), weighted(Math.cos)];
    // From k to k + 2 is a rotation by twice the angle.
    const [stepSin, stepCos] = [angles.map((angle) => Math.sin(2 * angle)), angles.map((angle) => Math.cos(2 * angle))];
    for (const amplitude of amplitudes) {
      yield rounded(swapped ? cos : sin, amplitude, random);
      yield rounded(swapped ? sin : cos, amplitude, random);
      for (let i = 0; i < sin.length; i++) {
        const next = sin[i] * stepCos[i] + cos[i] * stepSin[i];
        cos[i] = cos[i] * stepCos[i] - sin[i] * stepSin[i];
        sin[i] = next;
      }
    }
  }
  return { terms: 2 * amplitudes.length, of };
}

/** scale · values, each rounded up or down at random, so that the errors of equal values do not add up. */
export function rounded(values: Float64Array, scale: number, random: Random): Float64Array {
  const integers = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) integers[i] = Math.floor(scale * values[i] + random.uniform());
  return integers;
}
