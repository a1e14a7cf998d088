import { h, type View } from '../markup/view.ts';

const share = (fraction: number) => `${(100 * Math.max(0, Math.min(1, fraction || 0))).toFixed(1)}%`;

const track = (kind: string, ...marks: View[]) => h('svg', { class: `bar ${kind}`, 'aria-hidden': 'true' }, marks);

/** A bar that fills a fraction of its width. The figure itself belongs beside it, as text. */
export function bar(fraction: number, role: 'main' | 'second' | 'warn' = 'main'): View {
  return track(role, h('rect', { width: share(fraction), height: '100%' }));
}

/** A bar from the middle, for a fraction between -1 and 1. */
export function signedBar(fraction: number): View {
  return track(
    fraction < 0 ? 'signed negative' : 'signed main',
    h('rect', { x: share(0.5 + Math.min(fraction, 0) / 2), width: share(Math.abs(fraction) / 2), height: '100%' }),
    h('line', { x1: '50%', x2: '50%', y1: -6, y2: 16 }),
  );
}
