// Standard errors of the pooled model. Each party mixes its columns by a secret matrix T, after which its own block of the
// information is the identity. The label holder inverts the whole from the mixed cross-products. protocols/job.md has the steps.
import { randomInt } from 'node:crypto';
import { BlockInformation, informationOf } from '@colonnade/data';
import { Cholesky, type Heap, type Matrix, type Vector } from '@colonnade/numerics';
import { type Link, ProductColumns, ProductHolder } from '@colonnade/privacy';
import { ColonnadeError } from '@colonnade/protocol';
import { exchange, type JobContext } from '../../job/context.ts';
import { ofLength } from '../../training/exchange.ts';
import type { Trained } from '../../training/training.ts';
import type { Prepared } from './prepare.ts';

/** Added to the diagonal, the first that lets the matrix factor. An encrypted product is off by about 1e-7. */
const JITTERS = [1e-6, 1e-5];
/** A variance that other parties' columns inflate by more than this is set by the jitter. */
const MOST_INFLATION = 1e4;
/** Mixed columns go out this many at a time, which saves round trips. */
const BATCH = 8;

export async function inferJointly(context: JobContext, prepared: Prepared, { weights, tuned, joint }: Trained) {
  const { link, warn } = context;
  const { agreement, block, encoding, task } = prepared;
  const { holder } = agreement;
  const { heap, rows } = block.matrix;
  const { intercept } = link.session.spec;
  const known = joint?.scores && task.own && informationOf(block, task.own, joint.scores);
  if (known) link.broadcast('inference.curvatures', { curvatures: known.curvatures });
  const curvatures =
    known?.curvatures ?? heap.copy(ofLength((await link.receive(holder, 'inference.curvatures')).curvatures, rows));

  const own = new BlockInformation(encoding, block.matrix, curvatures, { l2: tuned.l2, intercept });
  const mixes = randomRotation(heap, own.kept.length);
  for (const mix of mixes) own.factor.solveUpper(mix);
  const sizes = (await exchange(link, 'inference.size', { size: mixes.length })).map(({ size }) => size);
  const products = await crossProducts(context, block.matrix, curvatures, own, mixes, sizes);

  if (!known) link.send(holder, 'inference.products', { products });
  const answer = known
    ? await invertForAll(link, heap, sizes, products, known.dispersion(sum(sizes) + Number(intercept)))
    : await link.receive(holder, 'inference.covariance');
  const [dispersion] = ofLength(answer.dispersion, 1);
  const covariance = unmixed(heap, mixes, ofLength(answer.covariance, mixes.length ** 2));
  for (const [a, alone] of own.inverse().entries()) {
    if (covariance[a][a] > MOST_INFLATION * alone[a]) covariance[a][a] = Number.NaN;
    heap.scale(covariance[a], dispersion);
  }
  return own.findings(Array.from(weights), covariance, dispersion, warn);
}

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** Uniform over all rotations, by Gram–Schmidt on normal draws. It is a secret, so `--seed` has no part in it. */
function randomRotation(heap: Heap, size: number): Vector[] {
  const uniform = () => (randomInt(2 ** 47) + 0.5) / 2 ** 47;
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const basis: Vector[] = [];
  while (basis.length < size) {
    const next = heap.copy(Array.from({ length: size }, normal));
    for (const earlier of basis) heap.addScaled(next, -heap.dot(next, earlier), earlier);
    heap.scale(next, 1 / Math.sqrt(heap.dot(next, next)));
    basis.push(next);
  }
  return basis;
}

/** For each mixed column of all earlier parties, its product under D with each of this party's. */
async function crossProducts(
  { link, report }: JobContext,
  matrix: Matrix,
  D: Vector,
  own: BlockInformation,
  mixes: Vector[],
  sizes: number[],
) {
  const { heap, rows, columns } = matrix;
  const products: number[] = [];
  const gathered = heap.vector(mixes.length);
  for (let earlier = 0; earlier < link.self; earlier++) {
    const side = await ProductColumns.open(link, earlier, matrix);
    for (let done = 0; done < sizes[earlier]; done += BATCH) {
      const batch = Math.min(BATCH, sizes[earlier] - done);
      const sums = ofLength(await side.next(), batch * columns);
      for (let k = 0; k < batch; k++) {
        gathered.set(own.kept.map((j) => sums[k * columns + j]));
        products.push(...mixes.map((mix) => heap.dot(mix, gathered)));
      }
      const fraction = (sum(sizes.slice(0, earlier)) + done + batch) / sum(sizes.slice(0, link.self));
      if (link.self === sizes.length - 1) report({ type: 'inferring', fraction });
    }
    await side.close();
  }

  const later = [...link.parties.keys()].slice(link.self + 1);
  if (later.length === 0) return Float64Array.from(products);
  const side = await ProductHolder.open(link, rows, later);
  const [spread, column] = [heap.vector(columns), heap.vector(rows)];
  for (let done = 0; done < mixes.length; done += BATCH) {
    const batch = mixes.slice(done, done + BATCH);
    const vectors = new Float64Array(batch.length * rows);
    for (const [k, mix] of batch.entries()) {
      for (const [a, j] of own.kept.entries()) spread[j] = mix[a];
      matrix.times(spread, column);
      // With one side of a product centred, the other need not be.
      const mean = heap.dot(own.means, mix);
      for (let i = 0; i < rows; i++) vectors[k * rows + i] = D[i] * (column[i] - mean);
    }
    await side.offer(vectors);
  }
  await side.close();
  return Float64Array.from(products);
}

/** At the label holder: sends each other party its diagonal block of the inverse, and returns its own. */
async function invertForAll(link: Link, heap: Heap, sizes: number[], own: Float64Array, dispersion: number) {
  const size = sum(sizes);
  const firsts = sizes.map((_, party) => sum(sizes.slice(0, party)));
  const information = new Float64Array(size * size);
  for (const [party, first] of firsts.entries()) {
    const told = party === link.self ? own : (await link.receive(party, 'inference.products')).products;
    for (const [k, product] of ofLength(told, first * sizes[party]).entries()) {
      information[(first + (k % sizes[party])) * size + Math.floor(k / sizes[party])] = product;
    }
  }
  const factor = new Cholesky(heap, heap.vector(size * size));
  const factors = (jitter: number) => {
    factor.lower.set(information);
    for (let a = 0; a < size; a++) factor.lower[a * (size + 1)] = 1 + jitter;
    return factor.factor(size);
  };
  if (!JITTERS.some(factors)) {
    const reason = "The parties' columns repeat each other too closely for standard errors.";
    const remedy = 'Raise --l2, leave --no-standardize out, or drop the columns that repeat others.';
    throw new ColonnadeError('BAD_COMBINATION', reason, { remedy });
  }
  const row = heap.vector(size);
  const answers = firsts.map((first, party) => {
    const covariance = new Float64Array(sizes[party] ** 2);
    for (let a = 0; a < sizes[party]; a++) {
      row.fill(0)[first + a] = 1;
      factor.solve(row);
      covariance.set(row.subarray(first, first + sizes[party]), a * sizes[party]);
    }
    return { covariance, dispersion: Float64Array.of(dispersion) };
  });
  for (const [party, answer] of answers.entries())
    if (party !== link.self) link.send(party, 'inference.covariance', answer);
  return answers[link.self];
}

/** TCTᵀ, where `mixes` are the columns of T. */
function unmixed(heap: Heap, mixes: Vector[], C: Float64Array): Vector[] {
  const size = mixes.length;
  const rows = mixes.map(() => heap.vector(size));
  const combined = heap.vector(size);
  for (const [k, mix] of mixes.entries()) {
    combined.fill(0);
    for (const [l, other] of mixes.entries()) heap.addScaled(combined, C[k * size + l], other);
    for (const [a, row] of rows.entries()) heap.addScaled(row, mix[a], combined);
  }
  return rows;
}
