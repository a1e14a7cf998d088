import { DenseMatrix, Heap } from '@colonnade/numerics';
import { openNetwork } from '@colonnade/privacy/testing';
import '../../kinds/testing/compiled-seal.ts';
import { train } from '../train.ts';

/** `owned` are the problem's columns that the block holds; column 0 is the intercept's, and must come last. */
export function blockOf({ loss, outputs, x, y, rowWeights }, owned, hasLabels) {
  const heap = new Heap();
  const matrix = DenseMatrix.allocate(heap, x.length, owned.length);
  matrix.storage.values.set(x.flatMap((row) => owned.map((j) => row[j])));
  const held = hasLabels ? { labels: heap.copy(y), weights: rowWeights && heap.copy(rowWeights) } : {};
  return { matrix, intercept: owned.at(-1) === 0, loss, outputs, ...held };
}

/** Trains over real sealed links, with party 0 as the label holder, and puts the weights back in the problem's order. */
export async function federate(
  problem,
  spec,
  {
    cut = [
      [1, 2, 0],
      [3, 4],
      [5, 6],
    ],
    network = {},
    each = () => ({}),
  } = {},
) {
  const net = await openNetwork(cut.length, { spec, ...network });
  const labelMode = spec.labels ?? 'shared';
  try {
    const results = await net.each((link, aggregator) => {
      const block = blockOf(problem, cut[link.self], labelMode === 'shared' || link.self === 0);
      return train({
        link,
        aggregator,
        spec: net.sessions[0].spec,
        labelMode,
        holder: 0,
        block,
        ...each(link.self, net),
      });
    });
    const weights = Array.from({ length: problem.outputs }, () => problem.x[0].map(() => 0));
    for (const [party, owned] of cut.entries()) {
      for (const [at, weight] of results[party].weights.entries()) {
        weights[Math.floor(at / owned.length)][owned[at % owned.length]] = weight;
      }
    }
    return { ...results[0], ...results[0].joint, weights, results, net };
  } finally {
    net.close();
  }
}
