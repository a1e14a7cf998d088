import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Whether nothing holds the target any longer. */
export async function isCollected(reference: WeakRef<object>): Promise<boolean> {
  setFlagsFromString('--expose-gc');
  // What a native object holds, such as a deserializer, goes only in the collection after its own.
  for (let pass = 0; pass < 2; pass++) {
    await nextTurn();
    runInNewContext('gc')();
  }
  return reference.deref() === undefined;
}
