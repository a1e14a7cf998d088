import { serve } from '@colonnade/numerics';
import { Bfv } from './bfv.ts';
import { KeyHolder } from './key-holder.ts';

const keys = new KeyHolder(await Bfv.start());

const tasks = {
  publicKey: () => keys.publicKey,
  encrypt: (coefficients: Int32Array | Float64Array) => keys.encrypt(coefficients),
  /** Only the products leave: the other coefficients are other sums of the vector, under masks that their party knows. */
  open(ciphertext: Uint8Array, targets: number[]) {
    const coefficients = keys.decrypt(ciphertext);
    return targets.map((target) => coefficients[target]);
  },
};

export type HolderTasks = typeof tasks;

serve(tasks);
