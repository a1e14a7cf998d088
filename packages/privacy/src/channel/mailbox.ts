import { ColonnadeError } from '@colonnade/protocol';

type Handler<T> = (message: T, from: number) => void;

/** The messages of one kind, kept until a receiver or a listener takes them. */
export class Mailbox<T> {
  readonly #letters: { from: number; message: T }[] = [];
  readonly #receivers: { from: number; resolve(message: T): void; reject(cause: Error): void }[] = [];
  #handler: Handler<T> | undefined;

  put(from: number, message: T): void {
    const receiver = takeFirst(this.#receivers, from);
    if (receiver) receiver.resolve(message);
    else this.#letters.push({ from, message });
    this.handOver();
  }

  receive(from: number): Promise<T> {
    const letter = takeFirst(this.#letters, from);
    if (letter) return Promise.resolve(letter.message);
    return new Promise((resolve, reject) => this.#receivers.push({ from, resolve, reject }));
  }

  listen(handler: Handler<T>): () => void {
    if (this.#handler) throw new ColonnadeError('INTERNAL', 'A kind of message has two listeners.');
    this.#handler = handler;
    return () => {
      if (this.#handler === handler) this.#handler = undefined;
    };
  }

  /** Gives the listener, for as long as there is one, the messages that wait. */
  handOver(): void {
    while (this.#handler) {
      const letter = this.#letters.shift();
      if (!letter) return;
      this.#handler(letter.message, letter.from);
    }
  }

  close(cause: Error): void {
    this.#letters.length = 0;
    for (const receiver of this.#receivers.splice(0)) receiver.reject(cause);
  }
}

function takeFirst<T extends { from: number }>(queue: T[], from: number): T | undefined {
  const index = queue.findIndex((entry) => entry.from === from);
  return index < 0 ? undefined : queue.splice(index, 1)[0];
}
