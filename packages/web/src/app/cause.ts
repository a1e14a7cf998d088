import type { Explanation } from '@colonnade/protocol';
import { h, type View } from '../markup/view.ts';
import { code, note, notice, type Tone } from '../parts/layout.ts';

/** What went wrong, and what to do about it. */
export function causeNotice(tone: Tone, title: string, cause: Explanation, more?: View): View {
  return notice(
    tone,
    title,
    h('p', {}, cause.party && h('strong', {}, `${cause.party}: `), cause.reason),
    h('p', {}, h('strong', {}, 'What to do: '), cause.remedy, more && [' ', more]),
    note(code(cause.code)),
  );
}
