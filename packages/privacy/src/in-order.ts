/** Each promise's result in turn, while later ones are still at work. A later failure waits for its turn. */
export async function* inOrder<T>(promises: Promise<T>[]): AsyncGenerator<T> {
  for (const promise of promises) promise.catch(() => {});
  for (const promise of promises) yield await promise;
}
