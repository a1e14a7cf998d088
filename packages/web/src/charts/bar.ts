import { h, type View } from '../markup/view.ts';

const share = (fraction: number) => `${(100 * Math.max(0, Math.min(1, fraction || 0))).toFixed(2)}%`;

const track = (kind: string, ...marks: View[]) => h('svg', { class: `bar ${kind}`, 'aria-hidden': 'true' }, marks);

/** A bar that fills a fraction of its width. The figure itself belongs beside it, as text. */
export function bar(fraction: number, role: 'main' | 'second' | 'warn' = 'main'): View {
  return track(role, h('rect', { width: share(fraction), height: '100%' }));
}

/** Draws any of the values as a bar from their common zero, on a scale that they fill. */
export function barFromZero(values: number[]): (value?: number) => View {
  const [least, greatest] = [Math.min(0, ...values), Math.max(0, ...values)];
  const range = greatest - least || 1;
  const zero = share(-least / range);
  return (value = 0) =>
    track(
      value < 0 ? 'signed negative' : 'signed main',
      h('rect', {
        x: share((Math.min(value, 0) - least) / range),
        width: share(Math.abs(value) / range),
        height: '100%',
      }),
      h('line', { x1: zero, x2: zero, y1: -5, y2: 15 }),
    );
}
