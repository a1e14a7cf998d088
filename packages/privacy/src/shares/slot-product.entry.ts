import { serve } from '@colonnade/numerics';
import { Bfv } from '../product/bfv.ts';
import { KeyHolder } from '../product/key-holder.ts';
import { SlotMultiplier } from './slot-multiplier.ts';

const bfv = await Bfv.start('slots');
let keys: KeyHolder;
let multiplier: SlotMultiplier;

const tasks = {
  // At the label holder.
  makeKeys(secretKey?: Uint8Array) {
    keys = new KeyHolder(bfv, secretKey);
    return { publicKey: keys.publicKey, secretKey: keys.secretKey };
  },
  encrypt: (factors: Float64Array) => keys.encrypt(factors),
  decrypt: (ciphertext: Uint8Array) => keys.decrypt(ciphertext),

  // At the helper.
  takeKey(publicKey: Uint8Array): void {
    multiplier = new SlotMultiplier(bfv, publicKey);
  },
  add: (ciphertext: Uint8Array, factors: Float64Array) => multiplier.add(ciphertext, factors),
  reply: (mask: Float64Array) => multiplier.reply(mask),
};

export type SlotTasks = typeof tasks;

serve(tasks);
