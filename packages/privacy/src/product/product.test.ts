import { CodedMatrix, DenseMatrix, Heap, Random, SparseMatrix } from '@colonnade/numerics';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { openNetwork, openProducts } from '../testing/index.ts';
import { OperandReader, operandsOf } from './operands.ts';
import { ProductColumns } from './product-columns.ts';
import { ProductHolder } from './product-holder.ts';

const heap = new Heap();
const random = new Random(1);
const vector = (rows, value = () => random.normal()) => Float64Array.from({ length: rows }, (_, i) => value(i));

function dense(rows, columns) {
  const matrix = DenseMatrix.allocate(heap, rows, columns.length);
  for (const [j, column] of columns.entries())
    for (const [i, x] of column.entries()) matrix.storage.values[i * columns.length + j] = x;
  return matrix;
}

function sparse(rows, columns) {
  const matrix = SparseMatrix.allocate(heap, rows, columns.length, rows * columns.length);
  const { offsets, indices, values } = matrix.storage;
  for (let i = 0, entry = 0; i < rows; offsets[++i] = entry) {
    for (const [j, column] of columns.entries())
      if (column[i] !== 0) [indices[entry], values[entry++]] = [j, column[i]];
  }
  return matrix;
}

const norm = (values) => values.reduce((sum, x) => Math.hypot(sum, x), 0);

/** Each product must be right to 3e-7 of ‖x‖‖v‖: five deviations of the rounding where the scale is least lucky. */
function expectProducts(products, columns, vectors) {
  expect(products).toHaveLength(columns.length * vectors.length);
  for (const [k, v] of vectors.entries()) {
    for (const [j, x] of columns.entries()) {
      const plain = x.reduce((sum, value, i) => sum + value * v[i], 0);
      expect(Math.abs(products[k * columns.length + j] - plain)).toBeLessThanOrEqual(3e-7 * norm(x) * norm(v));
    }
  }
}

describe('three blocks of 20,000 rows', () => {
  const rows = 20_000;
  const labels = vector(rows, () => Number(random.uniform() < 0.3));
  const fullRange = (0.989 * 2 ** 25) / norm(labels);
  const blocks = [
    [
      ...[1, 1e-150, 1e150, 0].map((scale) => vector(rows, () => scale * random.normal())),
      labels.map((y) => (y - 0.3) / 0.458),
      labels.map((y) => -y),
      vector(rows, () => 1e6 + random.normal()),
    ],
    [vector(rows, (i) => Number(i === rows - 1)), vector(rows, () => 0), vector(rows, (i) => Number(i % 97 === 0))],
    [],
  ];
  let products: Awaited<ReturnType<typeof openProducts>>;
  beforeAll(async () => {
    const matrices = [dense(rows, blocks[0]), sparse(rows, blocks[1]), dense(rows, blocks[2])];
    // Room for some groups but not all, so that kept and fresh encodings are both used.
    products = await openProducts(matrices, { cacheBytes: 1.5 * 2 ** 20 });
  });
  afterAll(() => products.network.close());

  test.each([
    ['labels that a column repeats, the largest product there can be', [labels.map((y) => y * fullRange)]],
    [
      'several vectors of any scale at once',
      [1, 1e-14, 1e12, 0].map((scale) => vector(rows, () => scale * random.normal())),
    ],
    ['a vector of two values, whose roundings must not add up', [labels.map((y) => y - 0.3)]],
  ])('multiplies %s', async (_, vectors) => {
    const results = await products.multiply(Float64Array.from(vectors.flatMap((v) => [...v])));
    for (const [party, columns] of blocks.entries()) expectProducts(results[party], columns, vectors);
  });

  test('refuses a vector that is not finite before it sends anything', async () => {
    const before = products.network.links[0].bytesSent;
    await expect(products.multiply(vector(rows, (i) => 1 / i))).rejects.toMatchObject({ code: 'DIVERGED' });
    expect(products.network.links[0].bytesSent).toBe(before);
  });
});

test.each([
  [undefined, 1e-7],
  ['fine', 1e-13],
])('a product in mode %s knows its own error, which is below %d of the norms', async (mode, share) => {
  const columns = [1, 1e9, 1e-6].map((scale) => vector(500, () => scale * random.normal()));
  const vectors = [1, 1e-8].map((scale) => vector(500, () => scale * random.normal()));
  const { network, blocks, multiply } = await openProducts([dense(500, columns)], { mode });
  onTestFinished(() => network.close());
  const [products] = await multiply(Float64Array.from(vectors.flatMap((v) => [...v])));
  for (const [at, [x, v]] of vectors.flatMap((v) => columns.map((x) => [x, v])).entries()) {
    const plain = x.reduce((sum, value, i) => sum + value * v[i], 0);
    expect(Math.abs(products[at] - plain)).toBeLessThan(4 * blocks[0].errors[at]);
    expect(blocks[0].errors[at]).toBeLessThan(2 * share * norm(x) * norm(v));
  }
});

test('the traffic shows neither the vector, nor its norm, nor the products', async () => {
  const columns = Array.from({ length: 40 }, () => vector(569));
  const { network, multiply } = await openProducts([dense(569, columns)], { record: true });
  onTestFinished(() => network.close());
  const v = vector(569);
  const shorter = v.map((x) => x * 0.9);
  for (const each of [v, shorter]) expectProducts((await multiply(each))[0], columns, [each]);

  const received = network.received(1);
  const of = (kind) => received.filter((entry) => entry.kind === kind).map(({ message }) => message);
  expect(new Set(received.map(({ kind }) => kind))).toEqual(
    new Set(['product.key', 'product.scales', 'product.chunk', 'product.opened']),
  );
  expect(of('product.scales')[0]).toEqual(of('product.scales')[1]);
  // The holder decrypts these. Products this small would lie within 2^47 of 0 or of the modulus.
  const opened = of('product.opened').flatMap(({ values }) => [...values]);
  expect(opened.filter((value) => Math.abs(value / 2 ** 50 - 0.5) < 0.375).length).toBeGreaterThan(30);
  for (const { ciphertext } of of('product.chunk')) {
    expect(ciphertext.filter((byte) => byte === 0).length / ciphertext.length).toBeLessThan(0.02);
  }
});

test('labels of 0 and 1 are counted exactly in bins of any size, several to an operand, beside a rounded column', async () => {
  const rows = 9000;
  const matrix = CodedMatrix.allocate(heap, rows, 18, [0, 9], [8]);
  const { codes, values } = matrix.storage;
  // Bin 7 is empty, bin 9 has every row, and the bins before them shrink by halves.
  for (let i = 0; i < rows; i++) codes.set([Math.min(6, Math.floor(-Math.log2(1 - random.uniform()))), 0], 2 * i);
  values.set(vector(rows));
  const { network, multiply } = await openProducts([matrix], { mode: 'counts', record: true });
  onTestFinished(() => network.close());
  const labels = [vector(rows, () => Number(random.uniform() < 0.3)), vector(rows, () => 1)];
  const [products] = await multiply(Float64Array.from(labels.flatMap((y) => [...y])));
  for (const [k, y] of labels.entries()) {
    const counts = new Array(18).fill(0);
    for (const [i, label] of y.entries()) for (const j of [codes[2 * i], 9]) counts[j] += label;
    expect([...products.subarray(18 * k, 18 * k + 18)].with(8, 0)).toEqual(counts);
    expectProducts([products[18 * k + 8]], [values], [y]);
  }
  expect(network.received(0).find(({ kind }) => kind === 'product.columns').message.columns).toBeLessThan(8);
  for (const operand of operandsOf(matrix, 'counts'))
    expect(norm([...new OperandReader(matrix).read(operand).integers])).toBeLessThan(2 ** 24);
});

test('a link that closes in the middle of a product ends it with its cause', async () => {
  const { network, multiply } = await openProducts([dense(100, [vector(100)])]);
  const product = multiply(vector(100));
  network.close();
  await expect(product).rejects.toMatchObject({ code: 'LINK_CLOSED' });
});

test('neither side sets memory aside for what the other only announces', async () => {
  const network = await openNetwork(2);
  onTestFinished(() => network.close());
  const [first, second] = network.links;
  // These come before the true ones.
  second.send(0, 'product.columns', { columns: 2 ** 52 });
  second.send(0, 'product.masked', { ciphertext: new Uint8Array(8) });
  first.send(1, 'product.scales', { scales: new Array(2 ** 18).fill(0) });
  first.send(1, 'product.chunk', { ciphertext: new Uint8Array(8) });
  const [holder, block] = await Promise.all([
    ProductHolder.open(first, 1),
    ProductColumns.open(second, 0, DenseMatrix.allocate(heap, 1, 2 ** 18)),
  ]);
  await expect(block.next()).rejects.toMatchObject({ code: 'BAD_FRAME' });
  await expect(holder.offer(vector(1))).rejects.toMatchObject({ code: 'BAD_FRAME' });
});
