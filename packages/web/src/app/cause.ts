import type { Explanation } from '@colonnade/protocol';
import { h, type View } from '../markup/view.ts';
import { code, note, notice, type Tone } from '../parts/layout.ts';

/** A remedy puts commands between backticks. */
const withCommands = (text: string): View => text.split('`').map((part, place) => (place % 2 ? code(part) : part));

/** What went wrong, and what to do about it. */
export function causeNotice(tone: Tone, title: string, cause: Explanation, more?: View): View {
  return notice(
    tone,
    title,
    cause.reason !== `${title}.` && h('p', {}, cause.party && h('strong', {}, `${cause.party}: `), cause.reason),
    h('p', {}, h('strong', {}, 'What to do: '), withCommands(cause.remedy), more && [' ', more]),
    note(code(cause.code)),
  );
}
