/** A user's text on one line, with nothing left in it that could drive a terminal or reorder what stands beside it. */
export const printable = (text: string): string => text.replace(/[\p{Cc}\p{Bidi_Control}]+/gu, ' ');
