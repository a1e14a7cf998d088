const LONGEST_QUOTE = 60;

/** A user's text as a message shows it: short, on one line, and unable to drive a terminal. */
export function quote(text: string): string {
  const short = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
  return `"${short.replace(/[\p{Cc}\p{Bidi_Control}]+/gu, ' ')}"`;
}

export function quoteSome(texts: readonly string[], most = 8): string {
  const shown = texts.slice(0, most).map(quote).join(', ');
  return texts.length > most ? `${shown} and ${count(texts.length - most)} more` : shown;
}

/** Groups digits by hand: the first use of Intl costs a process some 20 ms. */
export function count(amount: number, noun?: string): string {
  const digits = String(amount).replace(/\B(?=(\d{3})+$)/g, ',');
  return noun === undefined ? digits : `${digits} ${noun}${amount === 1 ? '' : 's'}`;
}
