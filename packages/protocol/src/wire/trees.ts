import * as z from 'zod';
import { ColonnadeError } from '../errors/index.ts';
import { MAX_PARTIES } from '../job-spec.ts';

const Tree = z
  .array(z.int().min(0).lt(MAX_PARTIES))
  .max(MAX_PARTIES)
  .describe("Each party's parent. The requester is its own");

export const Trees = z
  .array(z.strictObject({ values: Tree, masks: Tree }))
  .max(MAX_PARTIES)
  .describe('For each requester, the tree that masked values go up and the tree that their masks go up');
export type Trees = z.infer<typeof Trees>;

/** The shallowest trees that keep the rule. The two parents change with the requester, which spreads the work. */
export function layTrees(parties: number): Trees {
  const star = (requester: number, hub: number) =>
    Array.from({ length: parties }, (_, party) => (party === requester || party === hub ? requester : hub));
  return Array.from({ length: parties }, (_, requester) => ({
    values: star(requester, (requester + 1) % parties),
    masks: star(requester, (requester + parties - 1) % parties),
  }));
}

export function childrenOf(tree: readonly number[], parent: number): number[] {
  return [...tree.keys()].filter((party) => party !== parent && tree[party] === parent);
}

/** Throws `UNSAFE_TREES` unless each requester has one child in each tree and no other party has children in both. */
export function checkTrees(trees: Trees, parties: number): void {
  const safe = ({ values, masks }: Trees[number], requester: number) =>
    [values, masks].every((tree) => spans(tree, requester, parties) && childrenOf(tree, requester).length === 1) &&
    values.every((parent) => parent === requester || !masks.includes(parent));
  if (trees.length !== parties || !trees.every(safe)) throw new ColonnadeError('UNSAFE_TREES');
}

function spans(tree: readonly number[], root: number, parties: number): boolean {
  const reachesRoot = (party: number, hops: number): boolean =>
    party === root || (hops > 0 && reachesRoot(tree[party], hops - 1));
  return tree.length === parties && tree[root] === root && tree.every((_, party) => reachesRoot(party, parties));
}
