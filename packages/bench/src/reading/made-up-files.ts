import { writeFile } from 'node:fs/promises';
import { Random } from '@colonnade/numerics';

const JOBS = ['clerk', 'nurse', 'self-employed', 'student', 'technician', '"driver, heavy goods"'];

const series = (length: number, make: (place: number) => string) => Array.from({ length }, (_, place) => make(place));
const day = (random: Random) => new Date(random.below(20_000) * 86_400_000).toISOString().slice(0, 10);
const money = (random: Random) => `${1 + random.below(99)}.${100 + random.below(900)},${10 + random.below(90)} €`;

interface Shape {
  header: string;
  row(random: Random, row: number): string;
}

export const SHAPES = {
  'CSV, numbers': {
    header: `id,y,${series(20, (k) => `x${k}`)}\n`,
    row: (random, row) => `${row},${random.below(2)},${series(20, () => random.normal().toFixed(6))}\n`,
  },
  'CSV, text, integers and dates': {
    header: `id,y,joined,${series(4, (k) => `job${k}`)},${series(8, (k) => `x${k}`)}\n`,
    row: (random, row) =>
      `C-${row},${random.below(2) ? 'yes' : 'no'},${day(random)},${series(4, () => JOBS[random.below(JOBS.length)])},` +
      `${series(8, (k) => String(random.below(10 ** (1 + k / 2))))}\n`,
  },
  'CSV, formatted money': {
    header: `id;y;${series(10, (k) => `x${k}`).join(';')}\n`,
    row: (random, row) => `${row};${random.below(2)};${series(10, () => money(random)).join(';')}\n`,
  },
  LIBSVM: {
    header: '',
    row: (random) =>
      `${random.below(2) ? '+1' : '-1'} ${series(20, (k) => `${1 + 500 * k + random.below(500)}:${random.uniform().toFixed(6)}`).join(' ')}\n`,
  },
} satisfies Record<string, Shape>;

export function writeMadeUp(path: string, shape: Shape, rows: number): Promise<void> {
  const random = new Random(1);
  function* chunks() {
    yield shape.header;
    for (let first = 0; first < rows; first += 1000) yield series(1000, (k) => shape.row(random, first + k)).join('');
  }
  return writeFile(path, chunks());
}
