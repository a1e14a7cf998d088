import type { Words } from '@colonnade/protocol';
import type { SealedLink } from '../channel/sealed-link.ts';
import type { Aggregator, OwnSummand, Series, Summand } from './aggregator.ts';
import { decodeTotal, type Encoded, encodeSummand } from './fixed-point.ts';
import { Gathering } from './gathering.ts';
import { Mask } from './mask.ts';
import { pairwiseRoute } from './pairwise-route.ts';
import type { Route } from './route.ts';
import { treeRoute } from './tree-route.ts';

interface Lane {
  /** Made on first use: a faster party's part can arrive before this party has all its keys. */
  mask?: Mask;
  gathering: Gathering;
}

interface Asker {
  resolve(total: Encoded): void;
  reject(cause: unknown): void;
}

/** The aggregation that the link's job spec names. A link takes only one: a second would repeat its masks. */
export function createAggregator(link: SealedLink): Aggregator {
  return new MaskedAggregator(link, link.session.spec.aggregation === 'trees' ? treeRoute(link) : pairwiseRoute(link));
}

/** Every party masks its summand so that the masks cancel in the sum of all summands, and in no smaller sum. */
export class MaskedAggregator implements Aggregator {
  readonly #link: SealedLink;
  readonly #route: Route;
  readonly #lanes: Record<Series, Lane[]> = { job: [], steps: [] };
  readonly #askers: Record<Series, Asker[]> = { job: [], steps: [] };
  #cause: unknown;

  constructor(link: SealedLink, route: Route) {
    this.#link = link;
    this.#route = route;
    link.closed.catch((cause) => {
      this.#cause = cause;
      for (const askers of Object.values(this.#askers)) for (const asker of askers.splice(0)) asker.reject(cause);
    });
    route.listen((series, requester, from, part) => this.#add(series, requester, from, part));
  }

  give(series: Series, requester: number, summand: OwnSummand): void {
    this.#addOwn(series, requester, encodeSummand(summand));
  }

  ask(series: Series, own: OwnSummand): Promise<Required<Summand>> {
    return this.#ask(series, encodeSummand(own)).then((total) => decodeTotal(total, own.mayVoid));
  }

  giveWords(series: Series, requester: number, words: Words): void {
    this.#addOwn(series, requester, { values: words.length, wide: 0, words });
  }

  async askWords(series: Series, words: Words): Promise<Words> {
    return (await this.#ask(series, { values: words.length, wide: 0, words })).words;
  }

  #ask(series: Series, part: Encoded): Promise<Encoded> {
    return new Promise((resolve, reject) => {
      if (this.#cause) throw this.#cause;
      this.#askers[series].push({ resolve, reject });
      this.#addOwn(series, this.#link.self, part);
    });
  }

  #addOwn(series: Series, requester: number, part: Encoded): void {
    try {
      const lane = this.#lane(series, requester);
      lane.mask ??= new Mask(this.#link, series, requester, this.#route.neighbours(requester));
      lane.mask.apply(part.words);
      this.#add(series, requester, this.#link.self, part);
    } catch (error) {
      // The keystreams are out of step from here on, so no later sum could be right.
      this.#link.close(error);
    }
  }

  #add(series: Series, requester: number, from: number, part: Encoded): void {
    const sum = this.#lane(series, requester).gathering.add(from, part);
    if (!sum) return;
    if (requester === this.#link.self) {
      const asker = this.#askers[series].shift();
      asker?.resolve(sum);
    } else this.#route.forward(series, requester, sum);
  }

  #lane(series: Series, requester: number): Lane {
    this.#lanes[series][requester] ??= {
      gathering: new Gathering([this.#link.self, ...this.#route.sources(requester)]),
    };
    return this.#lanes[series][requester];
  }
}
