import { h, type View } from '../markup/view.ts';
import { note, notice } from '../parts/layout.ts';
import { Refusal } from './api.ts';
import { causeNotice } from './cause.ts';
import type { Visit } from './page.ts';

const POLL_MS = 2000;

export const LOADING = h('div', { class: 'loading', role: 'status' }, 'Loading…');

/** Yields a value each time that it changes, and may end. */
type Source<Value> = () => AsyncIterable<Value>;

/** A value from the service, kept fresh while its page is shown, with its loading and error states. */
export class Live<Value> {
  value: Value | undefined;
  #refusal: Refusal | undefined;
  /** Counts the readings begun. Only the latest may report, so a slow answer cannot undo a newer one. */
  #reading = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** Asks for the value again and again, until it is `settled`. */
  static polled<Value>(visit: Visit, load: () => Promise<Value>, settled?: (value: Value) => boolean): Live<Value> {
    async function* once() {
      yield await load();
    }
    return new Live<Value>(visit, once, settled);
  }

  constructor(
    private readonly visit: Visit,
    private readonly source: Source<Value>,
    private readonly settled: (value: Value) => boolean = () => false,
  ) {
    void this.refresh();
  }

  async refresh(): Promise<void> {
    const reading = ++this.#reading;
    const current = () => reading === this.#reading && !this.visit.signal.aborted;
    clearTimeout(this.#timer);
    try {
      for await (const value of this.source()) {
        if (!current()) return;
        this.value = value;
        this.#refusal = undefined;
        this.visit.redraw();
      }
      if (this.value && this.settled(this.value)) return;
    } catch (error) {
      if (!current()) return;
      this.#refusal = Refusal.from(error);
      this.visit.redraw();
      if (this.#refusal.final) return;
    }
    if (current()) this.#timer = setTimeout(() => current() && this.refresh(), POLL_MS);
  }

  show(draw: (value: Value) => View): View {
    const refusal = this.#refusal;
    if (refusal && (refusal.final || !this.value)) {
      return causeNotice('bad', 'This could not be shown', refusal.explanation);
    }
    if (!this.value) return LOADING;
    return [
      refusal && notice('warn', refusal.message, note('What you see may be out of date. This page keeps trying.')),
      draw(this.value),
    ];
  }
}
