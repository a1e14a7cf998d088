import { DenseMatrix, Heap, Random } from '@colonnade/numerics';
import { openProducts } from '@colonnade/privacy/testing';
import { costOf, median, repeat } from '../measure.ts';
import type { Suite } from '../suite.ts';

const ROWS = 100_000;
const random = new Random(0);

async function open(rows: number, columns: number) {
  const matrix = DenseMatrix.allocate(new Heap(), rows, columns);
  const { values } = matrix.storage;
  for (let i = 0; i < values.length; i++) values[i] = random.normal();
  const { network, multiply } = await openProducts([matrix]);
  return { matrix, network, multiply, v: matrix.heap.copy(Array.from({ length: rows }, () => random.normal())) };
}

/** Both sides share this process, so the CPU time is theirs together. */
async function speed(columns: number) {
  const { matrix, network, multiply, v } = await open(ROWS, columns);
  const [first, ...later] = await repeat(4, () => costOf(() => multiply(v)));
  network.close();
  const plain = matrix.heap.vector(columns);
  matrix.addTransposed(v, 1, plain);
  return {
    columns,
    'first, ms a column': (1000 * first.seconds) / columns,
    'later, ms a column': (1000 * median(later.map((run) => run.seconds))) / columns,
    'later, CPU ms a column': (1000 * median(later.map((run) => run.cpuSeconds))) / columns,
    'KB a column': network.links.reduce((sum, link) => sum + link.bytesSent, 0) / 4000 / columns,
    'largest error of a mean': Math.max(...plain.map((product, j) => Math.abs(first.result[0][j] - product) / ROWS)),
  };
}

async function memory() {
  const { network, multiply, v } = await open(ROWS / 5, 30);
  const rows = [];
  for (let products = 20; products <= 100; products += 20) {
    await repeat(20, () => multiply(v));
    globalThis.gc?.();
    rows.push({ products, 'resident MB': process.memoryUsage.rss() / 1e6 });
  }
  network.close();
  return rows;
}

export default (async function* () {
  yield { title: 'Memory over encrypted products of 20,000 rows and 30 columns', rows: await memory() };
  yield { title: 'Encrypted product on 100,000 rows', rows: [await speed(30), await speed(300)] };
} satisfies Suite);
