// What the masked sums in recorded traffic show to each of those who receive a piece of them.
import {
  addWords,
  COORDINATOR,
  childrenOf,
  type Frame,
  type Message,
  SHARE_HEADER_BYTES,
  viewOf,
  wordsOf,
} from '@colonnade/protocol';
import type { Series } from '../aggregation/aggregator.ts';
import { type Encoded, encodedBytes } from '../aggregation/fixed-point.ts';
import { Mask } from '../aggregation/mask.ts';
import { othersOf } from '../channel/link.ts';
import type { Network } from './network.ts';

/** The parts of successive sums that hold the summands of the same parties. The receiver is never among those. */
export interface SumsSeen {
  series: Series;
  requester: number;
  summands: number[];
  parts: Encoded[];
}

const SERIES: Series[] = ['job', 'steps'];

/** Each part that `party` was sent, and each sum of parts that it passed on, less all the keystreams that it holds. */
export function sumsAtParty(network: Network, party: number, received = network.received(party)): SumsSeen[] {
  const link = network.links[party];
  const { spec, trees } = link.session;
  return lanesOf(network).flatMap(({ series, requester }) => {
    const { values, masks } = trees[requester];
    const sharesMask = (peer: number) =>
      spec.aggregation === 'pairwise' || masks[peer] === party || masks[party] === peer;
    const unmasked = (summands: number[], parts: Encoded[]): SumsSeen => {
      // The party's own side of each keystream cancels the other side, which is in the part.
      const mask = new Mask(link, series, requester, summands.filter(sharesMask));
      for (const { words } of parts) mask.apply(words);
      return { series, requester, summands, parts };
    };
    if (spec.aggregation === 'pairwise') {
      const totals = network.frames.filter(({ kind, to }) => kind === 'total' && to === party);
      return party === requester ? [unmasked(othersOf(link), joinPieces(totals, series))] : [];
    }
    const subtree = (top: number): number[] => [top, ...childrenOf(values, top).flatMap(subtree)];
    const children = childrenOf(values, party).map((child) => {
      const parts = received
        .filter(({ kind, from }) => kind === 'sum.part' && from === child)
        .map(({ message }) => message as Message<'sum.part'>)
        .filter((part) => part.series === series && part.requester === requester)
        .map((part) => ({ values: part.values, wide: part.wide, words: wordsOf(new Uint8Array(part.words)) }));
      return unmasked(subtree(child), parts);
    });
    return children.length > 1 ? [...children, together(children)] : children;
  });
}

/** Each pairwise share, and each total of shares. The coordinator holds no keystream, and the trees show it nothing. */
export function sumsAtCoordinator(network: Network): SumsSeen[] {
  return lanesOf(network).flatMap(({ series, requester }) => {
    const others = othersOf(network.links[requester]);
    const sentBy = (sender: number, summands: number[]) => {
      const frames = network.frames.filter(
        ({ kind, from, to }) => (kind === 'share' || kind === 'total') && from === sender && to === requester,
      );
      return { series, requester, summands, parts: joinPieces(frames, series) };
    };
    const shares = others.map((sender) => sentBy(sender, [sender]));
    return others.length > 1 ? [...shares, sentBy(COORDINATOR, others)] : shares;
  });
}

const lanesOf = ({ links }: Network) =>
  SERIES.flatMap((series) => links.map((_, requester) => ({ series, requester })));

function together([first, ...rest]: SumsSeen[]): SumsSeen {
  const parts = first.parts.map((part, k) => {
    const words = part.words.slice();
    for (const other of rest) addWords(words, other.parts[k].words);
    return { ...part, words };
  });
  return { ...first, summands: [first, ...rest].flatMap(({ summands }) => summands), parts };
}

function joinPieces(frames: Frame[], series: Series): Encoded[] {
  const parts: Encoded[] = [];
  let pieces: Uint8Array[] = [];
  for (const { body } of frames) {
    const [code, , values, wide] = [0, 4, 8, 12].map((offset) => viewOf(body).getUint32(offset, true));
    if (SERIES[code] !== series) continue;
    pieces.push(body.subarray(SHARE_HEADER_BYTES));
    const bytes = new Uint8Array(Buffer.concat(pieces));
    if (bytes.length < encodedBytes({ values, wide })) continue;
    parts.push({ values, wide, words: wordsOf(bytes) });
    pieces = [];
  }
  return parts;
}
