import { patch } from '../markup/patch.ts';
import { h, type View } from '../markup/view.ts';
import { button, Form } from './form.ts';
import type { Visit } from './page.ts';

interface Question {
  title: string;
  body: View;
  submit: { title: string; danger?: boolean };
  send(fields: FormData): Promise<unknown>;
  /** Called once `send` has succeeded. */
  done(): void;
}

/** Asks before a step that has consequences. The browser keeps the focus inside, and Escape goes back. */
export function ask({ signal }: Visit, { title, body, submit, send, done }: Question): void {
  const dialog = document.body.appendChild(document.createElement('dialog'));
  const close = () => dialog.close();
  const draw = () => patch(dialog, form.draw([h('h2', {}, title), body], submit, button('Go back', close)));
  const form: Form = new Form(draw, async (fields) => {
    await send(fields);
    close();
    done();
  });
  dialog.ariaLabel = title;
  dialog.onclose = () => dialog.remove();
  signal.addEventListener('abort', close);
  draw();
  dialog.showModal();
}
