import { type Attributes, h, type View } from '../markup/view.ts';
import { Refusal } from './api.ts';
import { causeNotice } from './cause.ts';

/** A form that is sent once at a time, and keeps what was typed if the service refuses it. */
export class Form {
  #sending = false;
  #refusal: Refusal | undefined;

  constructor(
    private readonly redraw: () => void,
    private readonly send: (fields: FormData) => Promise<unknown>,
  ) {}

  draw(fields: View, submit: { title: string; danger?: boolean }, otherActions?: View): View {
    const button = { class: submit.danger ? 'danger' : 'primary', 'aria-disabled': String(this.#sending) };
    return h(
      'form',
      { class: 'stack', onsubmit: (event) => this.#submit(event) },
      fields,
      this.#refusal && causeNotice('bad', 'That did not work', this.#refusal.explanation),
      h('div', { class: 'actions' }, otherActions, h('button', button, submit.title)),
    );
  }

  async #submit(event: Event): Promise<void> {
    event.preventDefault();
    if (this.#sending || !(event.target instanceof HTMLFormElement)) return;
    this.#sending = true;
    this.#refusal = undefined;
    this.redraw();
    try {
      await this.send(new FormData(event.target));
    } catch (error) {
      this.#refusal = Refusal.from(error);
    }
    this.#sending = false;
    this.redraw();
  }
}

/** A mistake that the page finds by itself, shown as the service's would be. */
export const mistake = (reason: string, remedy: string): Refusal =>
  new Refusal({ code: 'BAD_REQUEST', reason, remedy });

export const button = (title: View, onclick: () => void, look?: 'primary'): View =>
  h('button', { type: 'button', class: look, onclick }, title);

export function field(title: string, control: View, hint?: View): View {
  return h('label', { class: 'field' }, h('span', {}, title), control, hint && h('span', { class: 'note' }, hint));
}

export const input = (name: string, attributes: Attributes = {}): View =>
  h('input', { name, autocomplete: 'off', ...attributes });

/** `choices` gives each value's title. */
export function select(attributes: Attributes, choices: Record<string, string>, chosen?: unknown): View {
  return h(
    'select',
    attributes,
    Object.entries(choices).map(([value, title]) => h('option', { value, selected: value === chosen }, title)),
  );
}

export function checkbox(title: View, attributes: Attributes): View {
  return h('label', { class: 'check' }, h('input', { type: 'checkbox', ...attributes }), h('span', {}, title));
}

/** A field's text, or nothing where it is blank. */
export const textIn = (fields: FormData, name: string): string | undefined =>
  String(fields.get(name) ?? '').trim() || undefined;

export function numberIn(fields: FormData, name: string): number | undefined {
  const text = textIn(fields, name);
  return text === undefined ? undefined : Number(text);
}
