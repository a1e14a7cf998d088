// What a party knows that its traffic does not show: what its BFV keys open, which live in threads, and its gradients.
import { AsyncLocalStorage } from 'node:async_hooks';
import { LinkPool } from '@colonnade/privacy';
import { DEGREE } from '@colonnade/privacy/testing';
import { BlockState } from '../../training/block-state.ts';

export interface Tapped {
  /** Each reply under one of the party's keys, in full. */
  slots: Float64Array[];
  coefficients: Float64Array[];
  /** Its encoded columns over the training rows. */
  columns: Float64Array[];
  /** Its weights, and its gradient of the mean loss, wherever it took one. */
  points: { weights: Float64Array; gradient: Float64Array }[];
}

export const untapped = (): Tapped => ({ slots: [], coefficients: [], columns: [], points: [] });

/** All parties share this process and these classes, so the chain of calls says whose a call is. */
const current = new AsyncLocalStorage<Tapped>();

/** Runs one party's work, and fills `into`. Outside it, the taps below do nothing. */
export const tap = <T>(into: Tapped, work: () => Promise<T>): Promise<T> => current.run(into, work);

type Run = (thread: number, name: string, ...args: unknown[]) => Promise<unknown>;
const pool = LinkPool.prototype as { run: Run };
const { run } = pool;
const EVERY_COEFFICIENT = Array.from({ length: DEGREE }, (_, i) => i);

pool.run = async function (thread, name, ...args) {
  const into = current.getStore();
  // The product asks only for its targets, but the key opens every coefficient.
  const whole = into && name === 'open' ? run.call(this, thread, name, args[0], EVERY_COEFFICIENT) : undefined;
  const [coefficients, result] = await Promise.all([whole, run.call(this, thread, name, ...args)]);
  if (coefficients) into?.coefficients.push(Float64Array.from(coefficients as number[]));
  if (name === 'decrypt') into?.slots.push((result as Float64Array).slice());
  return result;
};

const { moveTo } = BlockState.prototype;

BlockState.prototype.moveTo = async function (news) {
  await moveTo.call(this, news);
  const into = current.getStore();
  if (!into) return;
  const { matrix } = this.design;
  for (let j = into.columns.length; j < matrix.columns; j++) {
    into.columns.push(new Float64Array(matrix.rows));
    matrix.copyColumns(j, into.columns[j]);
  }
  into.points.push({ weights: this.weights.slice(), gradient: this.lossGradient.slice() });
};
