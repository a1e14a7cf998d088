import { count } from '@colonnade/protocol/figures';
import { printable } from '@colonnade/protocol/printable';

const LONGEST_QUOTE = 60;

/** A user's text as a message shows it: short, on one line, and unable to drive a terminal. */
export function quote(text: string): string {
  const short = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
  return `"${printable(short)}"`;
}

export function quoteSome(texts: readonly string[], most = 8): string {
  const shown = texts.slice(0, most).map(quote).join(', ');
  return texts.length > most ? `${shown} and ${count(texts.length - most)} more` : shown;
}
