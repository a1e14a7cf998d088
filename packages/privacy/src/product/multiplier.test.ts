import { DenseMatrix, Heap, Random } from '@colonnade/numerics';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Bfv } from './bfv.ts';
import { KeyHolder } from './key-holder.ts';
import { MaskedSum } from './masked-sum.ts';
import { Multiplier } from './multiplier.ts';
import { OperandReader, operandsOf } from './operands.ts';
import { DEGREE, Packing, PLAIN_MODULUS } from './packing.ts';
import { roundColumn, roundVector } from './rounding.ts';

const bfv = await Bfv.start();
const keys = new KeyHolder(bfv);
const random = new Random(3);
const normals = (length) => Float64Array.from({ length }, () => random.normal());

function prepare(values, rows, pack) {
  const matrix = DenseMatrix.allocate(new Heap(), rows, values.length / rows);
  matrix.storage.values.set(values);
  const packing = new Packing(rows, pack);
  const multiplier = new Multiplier(bfv, keys.publicKey, packing);
  const read = () => new OperandReader(matrix).readGroup(operandsOf(matrix), 0, pack);
  const multiply = multiplier.multiply.bind(multiplier);
  multiplier.multiply = (group, cacheBytes) => multiply(group, cacheBytes, read);
  const { integers } = roundVector(normals(rows), random);
  for (let chunk = 0; chunk < packing.chunks; chunk++)
    multiplier.setChunk(chunk, keys.encrypt(packing.chunkOf(integers, chunk)));
  return { multiplier, matrix, packing, integers };
}

test.each([
  [1, 1],
  [DEGREE, 1],
  [DEGREE + 1, 1],
  [2731, 3],
  [2, DEGREE],
])('the integer product is exact for %i rows and %i columns in a polynomial', (rows, pack) => {
  const { multiplier, matrix, packing, integers } = prepare(normals(rows * pack), rows, pack);
  const { ciphertext, masks } = multiplier.multiply(0, 0);
  const opened = keys.decrypt(ciphertext);
  const column = new Float64Array(rows);
  const expected = masks.map((mask, j) => {
    matrix.copyColumns(j, column);
    const product = roundColumn(column, new Random(j, 1)).integers.reduce((sum, x, i) => sum + x * integers[i], 0);
    return (product + mask + PLAIN_MODULUS) % PLAIN_MODULUS;
  });
  expect(masks.map((_, j) => opened[packing.target(j)])).toEqual(expected);
});

test('two products of the same inputs differ in both polynomials, and in all that the holder decrypts', () => {
  const { multiplier } = prepare(normals(300), 100, 3);
  const [first, second] = [0, 1].map(() => multiplier.multiply(0, 2 ** 30).ciphertext);
  const polynomial = (saved, k) => new BigUint64Array(saved.slice(-16 * DEGREE).buffer, k * 8 * DEGREE, DEGREE);
  const agreements = (a, b) => a.filter((value, i) => value === b[i]).length;
  expect(first.length).toBeLessThan(16 * DEGREE + 200);
  expect(agreements(polynomial(first, 0), polynomial(second, 0))).toBe(0);
  expect(agreements(polynomial(first, 1), polynomial(second, 1))).toBe(0);
  expect(agreements(keys.decrypt(first), keys.decrypt(second))).toBe(0);
});

test("a reply's noise is that of the switch alone, whatever the columns", () => {
  const { seal, context } = bfv;
  const secretKey = seal.SecretKey();
  secretKey.loadArray(context, keys.secretKey);
  const decryptor = seal.Decryptor(context, secretKey);
  for (const values of [new Float64Array(8000), normals(8000)]) {
    const { multiplier } = prepare(values, 1000, 8);
    const reply = bfv.load(seal.CipherText(), 'reply', multiplier.multiply(0, 0).ciphertext);
    expect(reply.coeffModulusSize).toBe(1);
    // Rounding with a deviation of 21 peaks at 64 to 256, out of the 512 that decryption allows.
    expect([1, 2]).toContain(decryptor.invariantNoiseBudget(reply));
  }
});

test('a garbled key or ciphertext, or one of another form, is refused, and the next one still works', () => {
  const sum = new MaskedSum(bfv, keys.publicKey);
  const [fresh, reply] = [keys.encrypt(Int32Array.of(3)), sum.reply(Float64Array.of(5, -1))];
  const cipher = bfv.seal.CipherText();
  const uses = new Map([
    [keys.publicKey, (bytes) => new MaskedSum(bfv, bytes)],
    [fresh, (bytes) => sum.loadCipher(bytes, cipher)],
    [reply, (bytes) => keys.decrypt(bytes)],
  ]);
  for (const [whole, use] of uses) {
    const seedHeader = whole === reply ? [] : Array.from({ length: 17 }, (_, i) => whole.length - 81 + i);
    for (const bad of [
      ...[...uses.keys()].filter((other) => other !== whole),
      ...[...Array(113).keys(), ...seedHeader].map((at) => whole.with(at, whole[at] ^ 1)),
      whole.subarray(0, 70_000),
      whole.slice().fill(255, 500, 600),
    ]) {
      expect(() => use(bad)).toThrow(expect.objectContaining({ code: 'BAD_FRAME' }));
    }
  }
  expect([...keys.decrypt(reply).subarray(0, 3)]).toEqual([5, PLAIN_MODULUS - 1, 0]);
});

test("another thread's holder, given the secret key, opens the same replies", () => {
  const reply = new MaskedSum(bfv, keys.publicKey).reply(Float64Array.of(7));
  expect(new KeyHolder(bfv, keys.secretKey).decrypt(reply)[0]).toBe(7);
});

test('no rounded column and vector can overflow the plain modulus', () => {
  const doubles = fc.float64Array({ minLength: 1, min: -1e300, max: 1e300, noNaN: true });
  const property = fc.property(doubles, (values) => {
    const length = ({ integers }) => Math.hypot(...integers);
    expect(length(roundColumn(values, random)) * length(roundVector(values, random))).toBeLessThan(PLAIN_MODULUS / 2);
    expect(length(roundColumn(values, random))).toBeLessThan(2 ** 24);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
