import { Values } from '../../core/measures.js';
import { ByteRange } from '../records/bytes.js';
import type { RecordCursor } from '../records/cursor.js';
import type { Kernel } from './kernel.js';
import {
  KEY_END,
  KEY_START,
  PARTITION,
  RECORD_BYTES,
  RECORDS,
  TIME_MS,
  VALUE_BYTES,
  VALUES,
} from './layout.js';
import { Run } from './run.js';

/** The stamps of timely records in bulk. After `load`, its fields are those of `StampReader`. */
export class StampRun {
  timeMs = NaN;
  partition = 0;
  readonly key = new ByteRange();
  readonly values: Values;

  readonly #run: Run;

  constructor(
    private readonly kernel: Kernel,
    measureCount: number,
  ) {
    this.#run = new Run(kernel);
    this.values = new Values(measureCount);
    this.key.bytes = kernel.bytes;
  }

  /** How many records from this one on have a stamp. Unless it gives -1, for a run that was not tried, `end` must follow. */
  read(record: RecordCursor, stopAt: number): number {
    const run = this.#run;
    if (!run.begin(record, stopAt)) return -1;
    const { length, leastDelta, untilDelta } = run;
    return this.kernel.exports.readStamps(
      length,
      record.left + 1,
      leastDelta,
      untilDelta,
      this.values.length,
    );
  }

  load(index: number): void {
    const { ints, doubles } = this.kernel;
    const { key, values } = this;
    const record = RECORDS + index * RECORD_BYTES;
    this.timeMs = doubles[(record + TIME_MS) >> 3];
    this.partition = ints[(record + PARTITION) >> 2];
    key.start = ints[(record + KEY_START) >> 2];
    key.end = ints[(record + KEY_END) >> 2];
    for (let measure = 0; measure < values.length; measure++) {
      const value = VALUES + (index * values.length + measure) * VALUE_BYTES;
      values.set(measure, doubles[value >> 3], ints[(value >> 2) + 2]);
    }
  }

  /** Moves the cursor to the last of the `count` records that were taken. False where there were none. */
  end(record: RecordCursor, count: number): boolean {
    return this.#run.end(record, count);
  }
}
