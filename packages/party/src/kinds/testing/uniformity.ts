// Tests of uniformity. Masks cannot be seeded, so each test rests on a proven bound on its rate of false alarms.
import { differenceOf } from './row-values.ts';

/** For one test. A file that makes fewer than 10^7 of them fails by chance less than once in a million runs. */
const FALSE_ALARM = 1e-13;
const DIGIT = 2 ** 16;

/** The Kolmogorov–Smirnov distance, against the bound of Dvoretzky, Kiefer, Wolfowitz and Massart. */
function isEven(fractions) {
  const n = fractions.length;
  const limit = Math.sqrt(Math.log(2 / FALSE_ALARM) / (2 * n));
  return fractions.toSorted().every((x, i) => Math.max(x - i / n, (i + 1) / n - x) <= limit);
}

/** Over the rows: the values as a whole, and their two lowest digits, which a mask of too few bits would leave bare. */
function isUniform({ modulus, values }) {
  const halves = new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
  const [size, fractions] = [Number(modulus), new Float64Array(values.length)];
  return [
    (_, i) => (halves[2 * i + 1] * 2 ** 32 + halves[2 * i]) / size,
    (_, i) => (halves[2 * i] % DIGIT) / DIGIT,
    (_, i) => halves[2 * i] / DIGIT ** 2,
  ].every((fraction) => isEven(fractions.map(fraction)));
}

/**
 * Over the gradients, for each row alone: one bare row among masked ones stays near zero. For k uniform values, the sum of
 * −log(nearness) has a gamma distribution, whose tail Chernoff's bound limits.
 */
function hasBareRow(lists) {
  const k = lists.length;
  const surprise = ({ modulus, values }, row) => {
    const distance = 2n * values[row] < modulus ? values[row] : modulus - values[row];
    return -Math.log(Number(2n * distance + 1n) / Number(modulus));
  };
  return (lists[0]?.values ?? []).some((_, row) => {
    const sum = lists.reduce((total, list) => total + surprise(list, row), 0);
    return sum > k && k * Math.log(sum / k) + k - sum < Math.log(FALSE_ALARM);
  });
}

/** The sources, among lists of `RowValues`, whose values are not uniform, and those whose differences are not. */
export function unevenSources(lists) {
  const uneven = { values: [], differences: [] };
  for (const source of new Set(lists.map((list) => list.source))) {
    for (const modulus of new Set(lists.map((list) => list.modulus))) {
      const own = lists.filter((list) => list.source === source && list.modulus === modulus);
      if (!own.every(isUniform) || hasBareRow(own)) uneven.values.push(source);
      // Every pair, since a mask may come back later. Only successive differences are independent of each other.
      const pairs = own.map((list, k) => own.slice(0, k).map((earlier) => differenceOf(list, earlier)));
      const successive = pairs.flatMap((ofOne) => ofOne.slice(-1));
      if (!pairs.flat().every(isUniform) || hasBareRow(successive)) uneven.differences.push(source);
    }
  }
  return uneven;
}
