import { badFrame, bytesOf, childrenOf, wordsOf } from '@colonnade/protocol';
import type { SealedLink } from '../channel/sealed-link.ts';
import { encodedBytes } from './fixed-point.ts';
import type { Route } from './route.ts';

/**
 * Masked values go up one tree, sealed. Each edge of the other tree is a shared keystream, which stands for the sum
 * of the masks below it: the parent has that sum without being sent it.
 */
export function treeRoute(link: SealedLink): Route {
  const { self } = link;
  const { trees } = link.session;
  return {
    neighbours(requester) {
      const { masks } = trees[requester];
      return [...childrenOf(masks, self), ...(self === requester ? [] : [masks[self]])];
    },
    sources: (requester) => childrenOf(trees[requester].values, self),
    forward(series, requester, { values, wide, words }) {
      link.send(trees[requester].values[self], 'sum.part', { series, requester, values, wide, words: bytesOf(words) });
    },
    listen(take) {
      link.listen('sum.part', ({ series, requester, values, wide, words }, from) => {
        if (requester >= trees.length || words.length !== encodedBytes({ values, wide })) {
          throw badFrame(`${link.parties[from]} sent a malformed part of a sum.`);
        }
        take(series, requester, from, { values, wide, words: wordsOf(words) });
      });
    },
  };
}
