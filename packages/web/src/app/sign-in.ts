import { h, type View } from '../markup/view.ts';
import { code, heading, notice } from '../parts/layout.ts';
import { Refusal } from './api.ts';
import { Form, field, input, textIn } from './form.ts';

export const BAD_TOKEN = new Refusal(
  {
    code: 'UNAUTHENTICATED',
    reason: 'This service does not know that token.',
    remedy: 'Paste it again in full, or ask your administrator for a new one. Each service has tokens of its own.',
  },
  401,
);

/** `why` says what ended the last session. */
export function signInPage(purpose: string, redraw: () => void, enter: (token: string) => Promise<void>, why?: string) {
  const form = new Form(redraw, (fields) => enter(textIn(fields, 'token') ?? ''));
  const token = input('token', { type: 'password', required: true, autocomplete: 'current-password' });
  const hint = [
    'Your administrator can make you one. The first is in ',
    code('admin.token'),
    ", in the service's folder.",
  ];
  return (): View =>
    h(
      'div',
      { class: 'card sign-in' },
      heading('Sign in', purpose),
      why && notice('warn', why),
      form.draw(field('Access token', token, hint), { title: 'Sign in' }),
    );
}
