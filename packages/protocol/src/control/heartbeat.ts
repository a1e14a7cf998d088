export interface Pulse {
  heartbeatSeconds: number;
  /** How long the other end may say nothing before it counts as lost. */
  silenceSeconds: number;
}

export const DEFAULT_PULSE: Pulse = { heartbeatSeconds: 2, silenceSeconds: 12 };

/**
 * Notices a silent peer. Any message counts as a sign of life, so a busy link is never taken for a dead one.
 * It counts its own beats and not the clock, so a process that was itself paused does not blame the other end.
 */
export class Heartbeat {
  readonly #timer: ReturnType<typeof setInterval>;
  #missed = 0;

  constructor({ heartbeatSeconds, silenceSeconds }: Pulse, beat: () => void, onSilence: () => void) {
    this.#timer = setInterval(() => {
      if (++this.#missed * heartbeatSeconds > silenceSeconds) onSilence();
      else beat();
    }, heartbeatSeconds * 1000);
  }

  heard(): void {
    this.#missed = 0;
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
