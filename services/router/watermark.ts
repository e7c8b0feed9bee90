import type { Pipeline } from '../../lib/core/pipeline.js';

/**
 * One source partition's watermark, and the greatest time that it has counted.
 * Neither goes back, so a record that is late once is late on every replay.
 */
export class Watermark {
  // Declared with a number, so that V8 changes them in place and boxes no new one for each record.
  valueMs = -Infinity;
  greatestMs = -Infinity;
  /** `Infinity` where only explicit watermarks move it. */
  readonly #delayMs: number;

  constructor({ time, watermark }: Pipeline, valueMs: number, greatestMs: number) {
    this.valueMs = valueMs;
    this.greatestMs = greatestMs;
    // Under ingestion time nothing is late, not even a record of the same millisecond.
    const delayMs = time.kind === 'ingestion' ? Math.max(watermark.delayMs, 1) : watermark.delayMs;
    this.#delayMs = watermark.field === undefined ? delayMs : Infinity;
  }

  observe(timeMs: number): void {
    if (timeMs > this.greatestMs) this.greatestMs = timeMs;
    this.raise(timeMs - this.#delayMs);
  }

  /** `NaN` changes nothing. */
  raise(watermarkMs: number): void {
    if (watermarkMs > this.valueMs) this.valueMs = watermarkMs;
  }
}
